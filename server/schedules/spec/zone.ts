// The offsets of a time zone from UTC, read from the zone database that comes with Node.
import { LRUCache } from 'lru-cache';

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const CACHED_ZONES = 1000;
const CACHED_DAYS = 64;

/** A stretch of time in which the clocks are not changed. The next may have the same offset. */
export interface Span {
  readonly offsetMs: number;
  readonly untilMs: number;
}

export interface Zone {
  spanAt(ms: number): Span;
}

const UTC: Zone = { spanAt: () => ({ offsetMs: 0, untilMs: Number.POSITIVE_INFINITY }) };
const zones = new LRUCache<string, Zone>({ max: CACHED_ZONES });

/** An empty name stands for UTC. Undefined if there is no such zone. */
export function findZone(name: string): Zone | undefined {
  if (name === '' || name === 'UTC') return UTC;
  try {
    if (!zones.has(name)) zones.set(name, new NamedZone(name));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return zones.get(name);
}

/** The first multiple of `unitMs` that is later than `ms`. */
export function nextMultiple(ms: number, unitMs: number): number {
  return (Math.floor(ms / unitMs) + 1) * unitMs;
}

class NamedZone implements Zone {
  readonly #format: Intl.DateTimeFormat;
  readonly #days = new LRUCache<number, readonly [Span, Span]>({
    max: CACHED_DAYS,
    memoMethod: (endMs) => this.#splitDay(endMs),
  });

  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  }

  spanAt(ms: number): Span {
    const [first, second] = this.#days.memo(nextMultiple(ms, DAY_MS));
    return ms < first.untilMs ? first : second;
  }

  /** Intl does not list clock changes, so one is found by bisection. No zone has two in a day. */
  #splitDay(endMs: number): [Span, Span] {
    let beforeMs = endMs - DAY_MS;
    let changeMs = endMs;
    const offsetMs = this.#offsetAt(beforeMs);
    const lastOffsetMs = this.#offsetAt(endMs);
    while (offsetMs !== lastOffsetMs && changeMs - beforeMs > 1) {
      const middleMs = Math.floor((beforeMs + changeMs) / 2);
      if (this.#offsetAt(middleMs) === offsetMs) beforeMs = middleMs;
      else changeMs = middleMs;
    }
    return [
      { offsetMs, untilMs: changeMs },
      { offsetMs: lastOffsetMs, untilMs: endMs },
    ];
  }

  #offsetAt(ms: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(\D)(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(ms)) ?? [];
    const sizeMs = Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS + Number(seconds) * SECOND_MS;
    return sign === undefined || sign === '+' ? sizeMs : -sizeMs;
  }
}
