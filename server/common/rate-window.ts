const WINDOW_MS = 1000;

/** Counts events by name, a second at a time. It forgets them all each second, so it holds no more than one brings. */
export class RateWindow {
  readonly #perSecond: number;
  readonly #counts = new Map<string, number>();
  #endMs = 0;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  /** The time must never go back. */
  admits(name: string, nowMs: number): boolean {
    if (nowMs >= this.#endMs) {
      this.#counts.clear();
      this.#endMs = nowMs + WINDOW_MS;
    }
    const count = this.#counts.get(name) ?? 0;
    if (count >= this.#perSecond) return false;
    this.#counts.set(name, count + 1);
    return true;
  }
}
