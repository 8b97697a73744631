// The times that a canonical spec stands for.
import { hash } from 'node:crypto';
import { ScheduleSpec } from '../../../proto/generated/api.ts';
import type { ScheduleRecord, ScheduleTime } from '../../../proto/generated/records.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import { failedPrecondition, quote } from '../../common/errors.ts';
import { Calendar } from './calendar.ts';
import { findZone, nextMultiple, SECOND_MS } from './zone.ts';

const LAST_MS = Date.UTC(9999, 11, 31, 23, 59, 59);
/** Exclusions can cover every time of a spec, so searching through them must stop somewhere. */
const DEFAULT_EFFORT = 200_000;

interface Found {
  readonly ms: number;
  readonly excluded: boolean;
}

/** Make one for each piece of work: all its searches together make no more than `effort` comparisons in vain. */
export class Timetable {
  readonly #calendars: readonly Calendar[];
  readonly #exclusions: readonly Calendar[];
  readonly #intervals: readonly { everyMs: number; phaseMs: number }[];
  readonly #startMs: number;
  readonly #endMs: number;
  readonly #jitterMs: number;
  readonly #seed: string;
  #effortLeft: number;

  constructor(
    { spec = ScheduleSpec.create(), instanceId }: Pick<ScheduleRecord, 'spec' | 'instanceId'>,
    effort: number = DEFAULT_EFFORT,
  ) {
    const zone = findZone(spec.timezoneName);
    if (zone === undefined) {
      throw failedPrecondition(`Time zone ${quote(spec.timezoneName)} is not known to this server. Upgrade its Node.`);
    }
    this.#calendars = spec.structuredCalendar.map((calendar) => new Calendar(calendar, zone));
    this.#exclusions = spec.excludeStructuredCalendar.map((calendar) => new Calendar(calendar, zone));
    this.#intervals = spec.interval.map(({ interval, phase }) => ({
      everyMs: wholeSeconds(durationToMs(interval)),
      phaseMs: wholeSeconds(durationToMs(phase)),
    }));
    this.#startMs = timestampToMs(spec.startTime);
    this.#endMs = spec.endTime === undefined ? LAST_MS : Math.min(timestampToMs(spec.endTime), LAST_MS);
    this.#jitterMs = durationToMs(spec.jitter);
    this.#seed = instanceId;
    this.#effortLeft = effort;
  }

  /** The first time whose nominal time is later than this. It is marked as excluded if the effort ran out there. */
  after(afterMs: number): ScheduleTime | undefined {
    const found = this.#search(afterMs);
    if (found === undefined) return undefined;
    const { ms, excluded } = found;
    return { nominalMs: ms, dueMs: excluded ? ms : ms + this.#jitterOf(ms), excluded };
  }

  /** The first time that is due later than `nowMs`, of those whose nominal time is later than `afterMs`. */
  dueAfter(nowMs: number, afterMs: number): ScheduleTime | undefined {
    // Jitter never reaches the following time, so of those that are past only the last can still be due.
    // Bisection finds it: no time ever lies between `highMs` and now.
    let lowMs = Math.max(afterMs, nowMs - this.#jitterMs);
    let highMs = nowMs;
    while (highMs - lowMs > SECOND_MS) {
      const middleMs = Math.floor((lowMs + highMs) / 2);
      const found = this.#search(middleMs);
      if (found !== undefined && found.ms <= nowMs) lowMs = middleMs;
      else highMs = middleMs;
    }
    const time = this.after(lowMs);
    return time === undefined || time.dueMs > nowMs ? time : this.after(nowMs);
  }

  /** Whether a calendar or an interval names this second, excluded or not. */
  names(ms: number): boolean {
    return this.#firstFrom(ms) === ms;
  }

  #search(afterMs: number): Found | undefined {
    let fromMs = Math.max(nextMultiple(afterMs, SECOND_MS), Math.ceil(this.#startMs / SECOND_MS) * SECOND_MS);
    while (fromMs <= this.#endMs) {
      const ms = this.#firstFrom(fromMs);
      if (ms > this.#endMs) return undefined;
      fromMs = this.#exclusions.reduce((latest, exclusion) => Math.max(latest, exclusion.matchesUntil(ms)), ms);
      if (fromMs === ms) return { ms, excluded: false };
      this.#effortLeft -= this.#calendars.length + this.#intervals.length + this.#exclusions.length;
      if (this.#effortLeft <= 0) return { ms: fromMs - SECOND_MS, excluded: true };
    }
    return undefined;
  }

  #firstFrom(fromMs: number): number {
    return Math.min(
      ...this.#calendars.map((calendar) => calendar.firstFrom(fromMs)),
      ...this.#intervals.map(({ everyMs, phaseMs }) => Math.ceil((fromMs - phaseMs) / everyMs) * everyMs + phaseMs),
    );
  }

  /** A hash and not a random number, so that the times which a schedule announces are those at which it acts. */
  #jitterOf(nominalMs: number): number {
    if (this.#jitterMs === 0) return 0;
    const gapMs = (this.#search(nominalMs)?.ms ?? LAST_MS) - nominalMs;
    const fraction = Number.parseInt(hash('sha256', `${this.#seed}/${nominalMs}`).slice(0, 8), 16) / 2 ** 32;
    return Math.floor(fraction * Math.min(this.#jitterMs, gapMs));
  }
}

export function wholeSeconds(ms: number): number {
  return Math.floor(ms / SECOND_MS) * SECOND_MS;
}
