// Matches a structured calendar against the clock on the wall. A "wall" time is an instant plus the zone's offset.
import type { Range, StructuredCalendarSpec } from '../../../proto/generated/api.ts';
import { FIELDS, type FieldName, mapFields } from './fields.ts';
import { DAY_MS, HOUR_MS, MINUTE_MS, nextMultiple, SECOND_MS, type Zone } from './zone.ts';

/** The longest wait for a date that exists: 29 February on a given weekday, across a century year. */
const LONGEST_GAP_YEARS = 40;
const NEVER = Number.POSITIVE_INFINITY;

export class Calendar {
  /** In ascending order. */
  readonly #values: Record<FieldName, readonly number[]>;
  readonly #zone: Zone;
  readonly #isEmpty: boolean;
  /** The largest unit of time that matches as a whole or not at all. */
  readonly #grainMs: number;
  /** A rare date takes a long search, and is asked for again at each time of the spec's other calendars. */
  #lastSearch = { startMs: NEVER, matchMs: NEVER };

  constructor(spec: StructuredCalendarSpec, zone: Zone) {
    this.#values = mapFields((name) => expand(spec[name]));
    this.#zone = zone;
    this.#isEmpty = Object.entries(this.#values).some(([name, values]) => name !== 'year' && values.length === 0);
    this.#grainMs = grainOf(this.#values);
  }

  /** The first match at or after a whole second, or infinity. */
  firstFrom(startMs: number): number {
    const isKnown = this.#lastSearch.startMs <= startMs && startMs <= this.#lastSearch.matchMs;
    if (!isKnown) this.#lastSearch = { startMs, matchMs: this.#search(startMs) };
    return this.#lastSearch.matchMs;
  }

  /**
   * Each stretch between clock changes is searched by itself, so a wall time that is skipped never matches, and one
   * that is repeated matches twice.
   */
  #search(startMs: number): number {
    let fromMs = this.#isEmpty ? NEVER : startMs;
    while (fromMs !== NEVER) {
      const { offsetMs, untilMs } = this.#zone.spanAt(fromMs);
      const matchMs = this.#firstOnWall(fromMs + offsetMs) - offsetMs;
      if (matchMs < untilMs) return matchMs;
      // Clocks move by a day at most, so only changes near the start or near the match can matter.
      fromMs = untilMs <= startMs + DAY_MS ? untilMs : Math.max(untilMs, matchMs - 2 * DAY_MS);
    }
    return NEVER;
  }

  /** If this second matches, a later one up to which all do. Otherwise this second itself. */
  matchesUntil(ms: number): number {
    const { offsetMs, untilMs } = this.#zone.spanAt(ms);
    const wallMs = ms + offsetMs;
    if (this.#isEmpty || this.#skipMismatch(wallMs) !== wallMs) return ms;
    return Math.min(untilMs, nextMultiple(wallMs, this.#grainMs) - offsetMs);
  }

  #firstOnWall(fromWallMs: number): number {
    const lastYear = this.#values.year.at(-1) ?? new Date(fromWallMs).getUTCFullYear() + LONGEST_GAP_YEARS;
    const endMs = Date.UTC(lastYear + 1);
    for (let wallMs = fromWallMs; wallMs < endMs; ) {
      const laterMs = this.#skipMismatch(wallMs);
      if (laterMs === wallMs) return wallMs;
      wallMs = laterMs;
    }
    return NEVER;
  }

  /** Moves past the largest unit that does not match. Returns its argument if all do. */
  #skipMismatch(wallMs: number): number {
    const { year, month, dayOfMonth, dayOfWeek, hour, minute, second } = this.#values;
    const date = new Date(wallMs);
    if (year.length > 0 && !year.includes(date.getUTCFullYear())) return Date.UTC(date.getUTCFullYear() + 1);
    if (!month.includes(date.getUTCMonth() + 1)) return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1);
    const isDay = dayOfMonth.includes(date.getUTCDate()) && dayOfWeek.includes(date.getUTCDay());
    if (!isDay) return nextMultiple(wallMs, DAY_MS);
    return (
      skipUnits(wallMs, hour, HOUR_MS, DAY_MS) ??
      skipUnits(wallMs, minute, MINUTE_MS, HOUR_MS) ??
      skipUnits(wallMs, second, SECOND_MS, MINUTE_MS) ??
      wallMs
    );
  }
}

/** The start of the next unit that is wanted, or else of the next cycle. Undefined if the present unit is wanted. */
function skipUnits(wallMs: number, wanted: readonly number[], unitMs: number, cycleMs: number): number | undefined {
  const cycleStartMs = nextMultiple(wallMs, cycleMs) - cycleMs;
  const present = Math.floor((wallMs - cycleStartMs) / unitMs);
  const next = wanted.find((value) => value >= present);
  if (next === present) return undefined;
  return cycleStartMs + (next === undefined ? cycleMs : next * unitMs);
}

function expand(ranges: readonly Range[]): number[] {
  const values = new Set<number>();
  for (const { start, end, step } of ranges) {
    for (let value = start; value <= end; value += step) values.add(value);
  }
  return [...values].sort((one, other) => one - other);
}

function grainOf({ second, minute, hour }: Record<FieldName, readonly number[]>): number {
  if (second.length <= FIELDS.second.most) return SECOND_MS;
  if (minute.length <= FIELDS.minute.most) return MINUTE_MS;
  return hour.length <= FIELDS.hour.most ? HOUR_MS : DAY_MS;
}
