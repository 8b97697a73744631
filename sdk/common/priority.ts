import type { Priority as WirePriority } from '../../proto/generated/api.ts';
import { describeValue } from './describe-value.ts';

const MAX_INT32 = 2 ** 31 - 1;

/** The order in which a task queue's backlog is served. Activities and children inherit what they leave out. */
export interface Priority {
  /** From 1, served first, to 5. Default: 3. */
  priorityKey?: number;
  /** Tasks of one priority are served in turns by this key, a tenant's id for example. Default: one shared key. */
  fairnessKey?: string;
  /** The key's share of the turns. Default: 1. */
  fairnessWeight?: number;
}

export function toWirePriority(priority: Priority | undefined): WirePriority | undefined {
  if (!priority) return undefined;
  const priorityKey = priority.priorityKey ?? 0;
  const fairnessWeight = priority.fairnessWeight ?? 0;
  if (!Number.isInteger(priorityKey)) {
    throw new TypeError(`priorityKey is ${describeValue(priorityKey)}, but must be an integer.`);
  }
  if (priorityKey < 0 || priorityKey > MAX_INT32) {
    throw new RangeError(`priorityKey is ${priorityKey}, but must be a small positive integer. 1 is served first.`);
  }
  if (!Number.isFinite(fairnessWeight) || fairnessWeight < 0) {
    throw new RangeError(`fairnessWeight is ${describeValue(fairnessWeight)}, but must be a positive number.`);
  }
  return { priorityKey, fairnessKey: priority.fairnessKey ?? '', fairnessWeight };
}

export function fromWirePriority(priority: Partial<WirePriority> | undefined): Priority {
  return {
    priorityKey: priority?.priorityKey || undefined,
    fairnessKey: priority?.fairnessKey || undefined,
    fairnessWeight: priority?.fairnessWeight || undefined,
  };
}
