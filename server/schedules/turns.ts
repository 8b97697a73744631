import { ResourceExhaustedCause } from '../../proto/generated/api.ts';
import { resourceExhausted } from '../common/errors.ts';
import type { Key } from '../store/keys.ts';

const MAX_IN_LINE = 1000;

/** One piece of work at a time for each schedule. Version checks alone would be correct, but waste work in a crowd. */
export class Turns {
  readonly #lines = new Map<Key, { length: number; last: Promise<unknown> }>();
  readonly #afterTurn: (() => void) | undefined;

  constructor(afterTurn?: () => void) {
    this.#afterTurn = afterTurn;
  }

  get isIdle(): boolean {
    return this.#lines.size === 0;
  }

  async take<T>(key: Key, work: () => Promise<T>): Promise<T> {
    const line = this.#lines.get(key) ?? { length: 0, last: Promise.resolve() };
    if (line.length >= MAX_IN_LINE) {
      const message = `${MAX_IN_LINE} requests are waiting for this schedule. Send fewer at once.`;
      throw resourceExhausted(ResourceExhaustedCause.ConcurrentLimit, message);
    }
    const turn = line.last.then(work, work);
    line.last = turn;
    line.length++;
    this.#lines.set(key, line);
    try {
      return await turn;
    } finally {
      if (--line.length === 0) this.#lines.delete(key);
      this.#afterTurn?.();
    }
  }

  async whenIdle(): Promise<void> {
    await Promise.allSettled([...this.#lines.values()].map((line) => line.last));
  }
}
