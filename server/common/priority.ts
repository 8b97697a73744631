import type { Priority } from '../../proto/generated/api.ts';

const DEFAULT_LEVEL = 3;
const LOWEST_LEVEL = 5;

/** From 1, which goes first, to 5. */
export function priorityLevel(priority: Priority | undefined): number {
  return Math.min(priority?.priorityKey || DEFAULT_LEVEL, LOWEST_LEVEL);
}

/** Each field that an activity or a child leaves unset comes from its workflow. */
export function inheritPriority(base: Priority | undefined, own: Priority | undefined): Priority | undefined {
  if (base === undefined || own === undefined) return own ?? base;
  return {
    priorityKey: own.priorityKey || base.priorityKey,
    fairnessKey: own.fairnessKey || base.fairnessKey,
    fairnessWeight: own.fairnessWeight || base.fairnessWeight,
  };
}
