const INTERVAL_MS = 15_000;

/** Events per second, over the last 15 to 30 seconds. */
export class RateMeter {
  #startMs: number;
  #current = 0;
  #previous: number | undefined;

  constructor(nowMs: number) {
    this.#startMs = nowMs;
  }

  mark(nowMs: number, count = 1): void {
    this.#advance(nowMs);
    this.#current += count;
  }

  perSecond(nowMs: number): number {
    this.#advance(nowMs);
    const spanMs = nowMs - this.#startMs + (this.#previous === undefined ? 0 : INTERVAL_MS);
    return ((this.#current + (this.#previous ?? 0)) * 1000) / Math.max(spanMs, 1000);
  }

  #advance(nowMs: number): void {
    const intervals = Math.floor((nowMs - this.#startMs) / INTERVAL_MS);
    if (intervals < 1) return;
    this.#previous = intervals === 1 ? this.#current : 0;
    this.#current = 0;
    this.#startMs += intervals * INTERVAL_MS;
  }
}
