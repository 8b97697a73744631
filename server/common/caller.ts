/** Whoever is waiting for the answer to a call. */
export interface Caller {
  /** When the caller stops waiting. Infinity if it set no deadline. */
  readonly deadlineMs: number;
  readonly isGone: boolean;
  /** Calls back if the caller hangs up. Returns a function that stops listening. */
  onGone(listener: () => void): () => void;
}

const REPLY_MARGIN_MS = 1000;

/** How long a poll may wait, so that its empty answer still arrives before the caller's deadline. */
export function longPollMs(caller: Caller, nowMs: number, longestMs: number): number {
  const remainingMs = caller.deadlineMs - nowMs;
  return Math.min(longestMs, Math.max(remainingMs - REPLY_MARGIN_MS, remainingMs / 2));
}

/** Those who wait to hear that a caller has gone. Each is told once. */
export class GoneListeners {
  #listeners: (() => void)[] = [];

  /** Returns a function that stops listening. */
  add(listener: () => void): () => void {
    this.#listeners.push(listener);
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  tell(): void {
    const listeners = this.#listeners;
    this.#listeners = [];
    for (const listener of listeners) listener();
  }
}

/** Stands in for a caller that is elsewhere. */
export class ProxyCaller implements Caller {
  readonly deadlineMs: number;
  isGone = false;
  #goneListeners: GoneListeners | undefined;

  constructor(deadlineMs: number) {
    this.deadlineMs = deadlineMs;
  }

  onGone(listener: () => void): () => void {
    this.#goneListeners ??= new GoneListeners();
    return this.#goneListeners.add(listener);
  }

  hangUp(): void {
    this.isGone = true;
    this.#goneListeners?.tell();
  }
}
