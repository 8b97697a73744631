/** Lateness up to this is made up for, so that timers which fire late do not lower the rate. */
const CATCH_UP_MS = 20;

/** Spaces a worker's polls so that it starts no more than so many activities a second. */
export class Pacer {
  readonly #intervalMs: number;
  #nextTurnAtMs = Number.NEGATIVE_INFINITY;

  constructor(perSecond: number) {
    this.#intervalMs = 1000 / perSecond;
  }

  /** Books the next turn, and returns how long it is until then. */
  takeTurn(nowMs: number): number {
    const turnAtMs = Math.max(this.#nextTurnAtMs, nowMs - CATCH_UP_MS);
    this.#nextTurnAtMs = turnAtMs + this.#intervalMs;
    return turnAtMs - nowMs;
  }

  /** A poll may wait long for its task. The next turn counts from the task, or two would start together. */
  noteTask(nowMs: number): void {
    this.#nextTurnAtMs = Math.max(this.#nextTurnAtMs, nowMs - CATCH_UP_MS + this.#intervalMs);
  }
}
