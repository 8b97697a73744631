// Stride scheduling. Each task gets a pass: a stride after the last of its fairness key, and the heavier the key the
// shorter the stride. Tasks leave in the order of their passes, so keys share a queue in proportion to their weights,
// each in its own order, and the backlog needs nothing but an index.
import { LRUCache } from 'lru-cache';
import type { Priority } from '../../proto/generated/api.ts';
import { priorityLevel } from '../common/priority.ts';
import type { Turn } from '../common/tasks.ts';
import type { BacklogGroup } from '../store/workflow-store.ts';

const STRIDE = 10_000;
const LEAST_WEIGHT = 0.001;
const GREATEST_WEIGHT = 1000;

/** A key that is forgotten starts again from the head of the queue, as a new one does. */
export const MAX_FAIRNESS_KEYS = 10_000;

export class Fairness {
  // Bounded by size, because `max` would allocate room for every key in every queue.
  readonly #lastPasses = new LRUCache<string, number>({ maxSize: MAX_FAIRNESS_KEYS, sizeCalculation: () => 1 });
  /** For each priority, the pass that has been reached. */
  readonly #heads = new Map<number, number>();

  restore(groups: readonly BacklogGroup[]): void {
    for (const { priority, fairnessKey, firstPass, lastPass } of groups.toReversed()) {
      this.#lastPasses.set(priority + fairnessKey, lastPass);
      this.#heads.set(priority, Math.min(firstPass, this.#heads.get(priority) ?? firstPass));
    }
  }

  next(asked: Priority | undefined): Turn {
    const priority = priorityLevel(asked);
    const fairnessKey = asked?.fairnessKey ?? '';
    const weight = clamp(asked?.fairnessWeight || 1, LEAST_WEIGHT, GREATEST_WEIGHT);
    // A key that has been idle earns no credit for it.
    const from = Math.max(this.#lastPasses.get(priority + fairnessKey) ?? 0, this.#heads.get(priority) ?? 0);
    const pass = from + Math.round(STRIDE / weight);
    this.#lastPasses.set(priority + fairnessKey, pass);
    return { priority, pass };
  }

  noteTaken({ priority, pass }: Turn): void {
    this.#heads.set(priority, Math.max(pass, this.#heads.get(priority) ?? 0));
  }
}

function clamp(value: number, least: number, greatest: number): number {
  return Math.min(Math.max(value, least), greatest);
}
