import type { Init } from '../../../proto/codec.ts';
import type * as api from '../../../proto/generated/api.ts';
import { durationToMs } from '../../../proto/time.ts';
import { type Duration, toWireDuration } from '../../common/duration.ts';
import { toOptionalDate, toOptionalMs, toTimestamp } from '../wire-values.ts';
import { type CalendarSpec, type CalendarSpecDescription, fromWireCalendar, toWireCalendar } from './calendars.ts';

/** The times of all its calendars, intervals and cron expressions, less those in `skip`. */
export interface ScheduleSpec {
  calendars?: CalendarSpec[];
  intervals?: IntervalSpec[];
  /** Descriptions show these as calendars and intervals. */
  cronExpressions?: string[];
  /** Times to leave out. To skip a whole day, its `hour`, `minute` and `second` must be `'*'`. */
  skip?: CalendarSpec[];
  /** No time before this counts. Default: no limit. */
  startAt?: Date;
  /** No time after this counts. Default: no limit. */
  endAt?: Date;
  /** Delays each time by a random amount up to this. Default: none. */
  jitter?: Duration;
  /** The zone of calendars and cron expressions, such as `Europe/Paris`. Default: UTC. */
  timezone?: string;
}

export interface IntervalSpec {
  /** The period, counted from the start of 1970 in UTC. */
  every: Duration;
  /** Shifts each time later by this much. Default: 0. */
  offset?: Duration;
}

/** In milliseconds. */
export interface IntervalSpecDescription {
  every: number;
  offset: number;
}

export interface ScheduleSpecDescription extends Pick<ScheduleSpec, 'startAt' | 'endAt' | 'timezone'> {
  calendars?: CalendarSpecDescription[];
  intervals?: IntervalSpecDescription[];
  skip?: CalendarSpecDescription[];
  /** In milliseconds. */
  jitter?: number;
}

export function toWireSpec(spec: ScheduleSpec): Init<api.ScheduleSpec> {
  if (!spec) throw new TypeError('A schedule needs a `spec`. For one that is only triggered, give {}.');
  return {
    structuredCalendar: spec.calendars?.map(toWireCalendar),
    interval: spec.intervals?.map(({ every, offset }) => ({
      interval: toWireDuration(every, 'every'),
      phase: toWireDuration(offset, 'offset'),
    })),
    cronString: spec.cronExpressions,
    excludeStructuredCalendar: spec.skip?.map(toWireCalendar),
    startTime: spec.startAt && toTimestamp(spec.startAt, 'startAt'),
    endTime: spec.endAt && toTimestamp(spec.endAt, 'endAt'),
    jitter: toWireDuration(spec.jitter, 'jitter'),
    timezoneName: spec.timezone,
  };
}

export function fromWireSpec(spec: api.ScheduleSpec | undefined): ScheduleSpecDescription {
  if (spec === undefined) return {};
  return {
    calendars: spec.structuredCalendar.map(fromWireCalendar),
    intervals: spec.interval.map(({ interval, phase }) => ({
      every: durationToMs(interval),
      offset: durationToMs(phase),
    })),
    skip: spec.excludeStructuredCalendar.map(fromWireCalendar),
    startAt: toOptionalDate(spec.startTime),
    endAt: toOptionalDate(spec.endTime),
    jitter: toOptionalMs(spec.jitter),
    timezone: spec.timezoneName,
  };
}
