/** A token bucket that holds one second's worth. */
export class RateLimit {
  perSecond = Number.POSITIVE_INFINITY;
  #tokens = Number.POSITIVE_INFINITY;
  #filledAtMs = 0;

  /** Takes a token and returns 0, or returns how long it will be until there is one. */
  take(nowMs: number): number {
    if (this.perSecond === Number.POSITIVE_INFINITY) return 0;
    if (this.perSecond === 0) return Number.POSITIVE_INFINITY;
    const earned = (Math.max(nowMs - this.#filledAtMs, 0) / 1000) * this.perSecond;
    this.#tokens = Math.min(this.#tokens + earned, Math.max(this.perSecond, 1));
    this.#filledAtMs = nowMs;
    if (this.#tokens < 1) return ((1 - this.#tokens) / this.perSecond) * 1000;
    this.#tokens -= 1;
    return 0;
  }

  /** For a token that was taken for a task which turned out to be gone. */
  giveBack(): void {
    this.#tokens += 1;
  }
}
