import { writableRun } from './runtime/frames.ts';
import { type Wait, waitInScope } from './runtime/wait.ts';

type Release = () => void;

/** Lets one of a workflow's handlers at a time through a stretch of code that awaits. First come, first served. */
export class Mutex {
  readonly #queue = new Set<Wait<Release>>();
  #isLocked = false;

  get isLocked(): boolean {
    return this.#isLocked;
  }

  /** Holds the lock until `work` has settled. */
  async runExclusive<T>(work: () => T | Promise<T>): Promise<T> {
    const release = await this.acquire();
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Resolves to the function that releases the lock. If the scope is cancelled first, it rejects and holds nothing. */
  acquire(): Promise<Release> {
    return waitInScope(writableRun('Mutex.acquire'), (wait) => {
      this.#queue.add(wait);
      if (!this.#isLocked) this.#passOn();
      return (reason) => {
        this.#queue.delete(wait);
        wait.reject(reason);
      };
    });
  }

  #passOn(): void {
    const [next] = this.#queue;
    this.#isLocked = next !== undefined;
    if (next === undefined) return;
    this.#queue.delete(next);
    let isHeld = true;
    next.resolve(() => {
      writableRun('Releasing a mutex');
      if (isHeld) this.#passOn();
      isHeld = false;
    });
  }
}
