import { ResourceExhaustedCause } from '../../proto/generated/api.ts';
import type { Clock } from '../common/clock.ts';
import { resourceExhausted, type ServiceError } from '../common/errors.ts';

/** Of the pool's ten connections, so that slow lists leave most to commits. */
const MAX_RUNNING = 3;
const MAX_WAITING = 1000;

/** Lets a few lists run at once. The rest wait in line, for a bounded time. */
export class Turns {
  readonly #clock: Clock;
  readonly #longestWaitMs: number;
  readonly #waiting = new Set<() => void>();
  #running = 0;

  constructor(clock: Clock, longestWaitMs: number) {
    this.#clock = clock;
    this.#longestWaitMs = longestWaitMs;
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#running < MAX_RUNNING) this.#running++;
    else await this.#wait();
    try {
      return await work();
    } finally {
      const [next] = this.#waiting;
      if (next === undefined) this.#running--;
      else next();
    }
  }

  #wait(): Promise<void> {
    if (this.#waiting.size >= MAX_WAITING) throw busy(`${MAX_WAITING} lists are waiting for their turn already`);
    return new Promise((resolve, reject) => {
      const cancelTimer = this.#clock.after(this.#longestWaitMs, () => {
        this.#waiting.delete(begin);
        reject(busy(`The list waited ${this.#longestWaitMs} ms for its turn behind others`));
      });
      const begin = (): void => {
        this.#waiting.delete(begin);
        cancelTimer();
        resolve();
      };
      this.#waiting.add(begin);
    });
  }
}

function busy(cause: string): ServiceError {
  return resourceExhausted(ResourceExhaustedCause.ConcurrentLimit, `${cause}. Try again later, or send fewer at once.`);
}
