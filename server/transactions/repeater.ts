import type { CancelTimer, Clock } from '../common/clock.ts';

/** Runs a job again and again, never twice at once. The job resolves to the pause before the next, and never rejects. */
export class Repeater {
  readonly #clock: Clock;
  readonly #job: () => Promise<number>;
  #dueMs = Number.POSITIVE_INFINITY;
  #cancelTimer: CancelTimer | undefined;
  #running: Promise<void> | undefined;
  #isStopped = false;

  constructor(clock: Clock, job: () => Promise<number>) {
    this.#clock = clock;
    this.#job = job;
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  /** Makes sure that a run begins after this long, or sooner. */
  runIn(delayMs: number): void {
    const dueMs = this.#clock.now() + delayMs;
    if (dueMs >= this.#dueMs) return;
    this.#dueMs = dueMs;
    if (this.#running === undefined) this.#setTimer(delayMs);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#cancelTimer?.();
    await this.#running;
  }

  #setTimer(delayMs: number): void {
    this.#cancelTimer?.();
    if (this.#isStopped || delayMs === Number.POSITIVE_INFINITY) return;
    this.#cancelTimer = this.#clock.after(delayMs, () => {
      this.#dueMs = Number.POSITIVE_INFINITY;
      this.#running = this.#job().then((pauseMs) => {
        const nowMs = this.#clock.now();
        this.#running = undefined;
        this.#dueMs = Math.min(this.#dueMs, nowMs + pauseMs);
        this.#setTimer(this.#dueMs - nowMs);
      });
    });
  }
}
