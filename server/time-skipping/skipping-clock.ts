import { type CancelTimer, type Clock, systemClock } from '../common/clock.ts';

/** Runs at the normal rate, and can be set forward. */
export class SkippingClock implements Clock {
  #skippedMs = 0;

  now(): number {
    return systemClock.now() + this.#skippedMs;
  }

  after(delayMs: number, callback: () => void): CancelTimer {
    return systemClock.after(delayMs, callback);
  }

  skipTo(atMs: number): void {
    this.#skippedMs += Math.max(atMs - this.now(), 0);
  }
}
