import { offAbort, onAbort } from '../client/abort.ts';

/** Bounds how many tasks of one kind a worker holds. Waiters are served in the order in which they came. */
export class Slots {
  readonly limit: number;
  readonly #waiters = new Set<() => void>();
  readonly #idleWaiters: (() => void)[] = [];
  #used = 0;

  constructor(limit: number) {
    this.limit = limit;
  }

  get used(): number {
    return this.#used;
  }

  tryAcquire(): boolean {
    if (this.#used >= this.limit) return false;
    this.#used++;
    return true;
  }

  /** Resolves to false, holding nothing, if `giveUp` aborts first. */
  async acquire(giveUp: AbortSignal): Promise<boolean> {
    if (giveUp.aborted) return false;
    if (this.tryAcquire()) return true;
    return await new Promise((resolve) => {
      const grant = (): void => {
        offAbort(giveUp, leave);
        resolve(true);
      };
      const leave = (): void => {
        this.#waiters.delete(grant);
        resolve(false);
      };
      this.#waiters.add(grant);
      onAbort(giveUp, leave);
    });
  }

  release(): void {
    const [next] = this.#waiters;
    if (next !== undefined) {
      // The slot changes hands without ever being free, so that no newcomer can jump the queue.
      this.#waiters.delete(next);
      next();
    } else if (--this.#used === 0) {
      for (const resolve of this.#idleWaiters.splice(0)) resolve();
    }
  }

  /** Resolves once no slot is held. */
  async whenIdle(): Promise<void> {
    if (this.#used > 0) await new Promise<void>((resolve) => this.#idleWaiters.push(resolve));
  }
}
