import type { Clock } from './clock.ts';

const ALERT_PAUSE_MS = 3000;
const IDLE_PAUSE_MS = 20_000;
/** Longer than a write can stay on its way after its caller has given up. */
const ALERT_FOR_MS = 30_000;

/**
 * The longest pause between scans for wake-ups that a node was not told of: those of a write whose answer was lost, or
 * of a former owner's. Both follow some activity, so an idle node looks seldom.
 */
export class Vigilance {
  readonly #clock: Clock;
  #alertUntilMs = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isAlert(): boolean {
    return this.#clock.now() < this.#alertUntilMs;
  }

  get pauseMs(): number {
    return this.isAlert ? ALERT_PAUSE_MS : IDLE_PAUSE_MS;
  }

  /** Returns the time by which to scan. */
  raise(): number {
    const nowMs = this.#clock.now();
    this.#alertUntilMs = nowMs + ALERT_FOR_MS;
    return nowMs + ALERT_PAUSE_MS;
  }
}
