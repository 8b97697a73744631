import type { CancelTimer, Clock } from './clock.ts';

/** Runs one scan at a time, at the earliest time that has been asked for since the last began. */
export class ScanTimer {
  readonly #clock: Clock;
  readonly #scan: () => Promise<number>;
  #nextScanMs = Number.POSITIVE_INFINITY;
  #cancelTimer: CancelTimer | undefined;
  #scanning: Promise<void> | undefined;
  #isStopped = false;

  /** `scan` resolves to the latest time for the next, or to Infinity for none until asked. It never rejects. */
  constructor(clock: Clock, scan: () => Promise<number>) {
    this.#clock = clock;
    this.#scan = scan;
  }

  get isScanning(): boolean {
    return this.#scanning !== undefined;
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  /** Makes sure of a scan at this time, or sooner. */
  expect(atMs: number): void {
    if (atMs >= this.#nextScanMs) return;
    this.#nextScanMs = atMs;
    if (this.#scanning === undefined) this.#setTimer();
  }

  expectIn(delayMs: number): void {
    this.expect(this.#clock.now() + delayMs);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#cancelTimer?.();
    await this.#scanning;
  }

  #setTimer(): void {
    this.#cancelTimer?.();
    if (this.#isStopped || this.#nextScanMs === Number.POSITIVE_INFINITY) return;
    this.#cancelTimer = this.#clock.after(this.#nextScanMs - this.#clock.now(), () => {
      this.#nextScanMs = Number.POSITIVE_INFINITY;
      // Set before the scan begins, which may at once ask for the next.
      this.#scanning = Promise.resolve().then(() => this.#scanOnce());
    });
  }

  async #scanOnce(): Promise<void> {
    const latestMs = await this.#scan();
    this.#scanning = undefined;
    this.#nextScanMs = Math.min(this.#nextScanMs, latestMs);
    this.#setTimer();
  }
}
