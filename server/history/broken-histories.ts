// Open runs that lack a readable event. Their state still loads, so without this their tasks would start, fail to be
// delivered and start again. Memory is enough: after a restart, the first task finds the damage again.
import { LRUCache } from 'lru-cache';
import type { Key } from '../store/keys.ts';

const MAX_REMEMBERED = 100_000;

interface Break {
  readonly runId: string;
  /** Rejects for as long as the event cannot be read. */
  readAgain(): Promise<unknown>;
}

export class BrokenHistories {
  readonly #breaks = new LRUCache<string, Break>({ maxSize: MAX_REMEMBERED, sizeCalculation: () => 1 });

  get isEmpty(): boolean {
    return this.#breaks.size === 0;
  }

  add(key: Key, found: Break): void {
    this.#breaks.set(key + found.runId, found);
  }

  /** Rejects with DATA_LOSS if the run was found broken, and has not been repaired. */
  async check(key: Key, runId: string): Promise<void> {
    const found = this.#breaks.get(key + runId);
    if (found === undefined) return;
    await found.readAgain();
    this.#breaks.delete(key + runId);
  }
}
