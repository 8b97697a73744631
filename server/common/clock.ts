export type CancelTimer = () => void;

/** The only source of time, so that a test can replace it. */
export interface Clock {
  now(): number;
  /**
   * Calls back once, never before the delay has passed unless it exceeds `LONGEST_DELAY_MS`. The delay is real time
   * on every clock: a skip does not bring it forward.
   */
  after(delayMs: number, callback: () => void): CancelTimer;
}

/** Node turns a longer delay into 1 ms. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs: number, callback: () => void): CancelTimer {
    // Node's timers run on a clock of their own, which can be a millisecond ahead of Date.now().
    const timer = setTimeout(callback, Math.min(Math.max(Math.ceil(delayMs), 0) + 1, LONGEST_DELAY_MS));
    return () => clearTimeout(timer);
  },
};
