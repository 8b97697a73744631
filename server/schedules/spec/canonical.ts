// Checks a spec, and gives it the form that is stored and described: structured calendars and intervals only.
import {
  type CalendarSpec,
  type IntervalSpec,
  ScheduleSpec,
  type StructuredCalendarSpec,
} from '../../../proto/generated/api.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import { quote, unimplemented } from '../../common/errors.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';
import { encodedSize, LONGEST_DURATION_MS } from '../../common/validation.ts';
import { parseCron } from './cron.ts';
import { checkRange, invalidSpec, mapFields, parseRanges } from './fields.ts';
import { findZone } from './zone.ts';

export function canonicalSpec(spec: ScheduleSpec = ScheduleSpec.create()): ScheduleSpec {
  if (spec.timezoneData.length > 0) throw unimplemented('timezone_data (name the zone in timezone_name instead)');
  checkSize(spec);
  checkBounds(spec);
  const crons = spec.cronString.map(parseCron);
  const calendars = [...spec.calendar, ...crons.flatMap((cron) => cron.calendar ?? [])];
  const canonical = ScheduleSpec.create({
    structuredCalendar: [...spec.structuredCalendar.map(checkCalendar), ...calendars.map(parseCalendar)],
    interval: [...spec.interval, ...crons.flatMap((cron) => cron.interval ?? [])].map(checkInterval),
    excludeStructuredCalendar: [
      ...spec.excludeStructuredCalendar.map(checkCalendar),
      ...spec.excludeCalendar.map(parseCalendar),
    ],
    startTime: spec.startTime,
    endTime: spec.endTime,
    jitter: spec.jitter,
    timezoneName: soleZoneName(
      spec.timezoneName,
      crons.map((cron) => cron.zoneName),
    ),
  });
  // A short cron string grows, and what is described must be accepted back in an update.
  checkSize(canonical);
  return canonical;
}

function checkSize(spec: ScheduleSpec): void {
  const bytes = encodedSize(ScheduleSpec, spec);
  if (bytes > FIXED_LIMITS.scheduleSpecBytes) {
    throw invalidSpec(
      `it is ${bytes} bytes, over the limit of ${FIXED_LIMITS.scheduleSpecBytes}. Split it among several schedules.`,
    );
  }
}

function checkBounds(spec: ScheduleSpec): void {
  const jitterMs = durationToMs(spec.jitter);
  if (jitterMs < 0) throw invalidSpec(`jitter is ${jitterMs / 1000} s, but cannot be negative.`);
  if (spec.startTime && spec.endTime && timestampToMs(spec.endTime) < timestampToMs(spec.startTime)) {
    throw invalidSpec('end_time is before start_time, so no time could match.');
  }
}

function checkCalendar(calendar: StructuredCalendarSpec): StructuredCalendarSpec {
  const ranges = mapFields((name, field) => calendar[name].map((range) => checkRange(field, range)));
  return { ...ranges, comment: calendar.comment };
}

function parseCalendar(calendar: CalendarSpec): StructuredCalendarSpec {
  return { ...mapFields((name, field) => parseRanges(field, calendar[name])), comment: calendar.comment };
}

function checkInterval(spec: IntervalSpec): IntervalSpec {
  const intervalMs = durationToMs(spec.interval);
  const phaseMs = durationToMs(spec.phase);
  if (intervalMs < 1000 || intervalMs > LONGEST_DURATION_MS) {
    throw invalidSpec(`interval is ${intervalMs / 1000} s, but must be from 1 s to 10,000 years.`);
  }
  if (phaseMs < 0 || phaseMs >= intervalMs) {
    throw invalidSpec(`phase is ${phaseMs / 1000} s, but must be 0 or more, and less than ${intervalMs / 1000} s.`);
  }
  return spec;
}

function soleZoneName(ownName: string, cronNames: readonly string[]): string {
  const [name = '', other] = new Set([...(ownName ? [ownName] : []), ...cronNames.map((each) => each || ownName)]);
  if (other !== undefined) {
    throw invalidSpec(`it has two time zones, ${quote(name || 'UTC')} and ${quote(other || 'UTC')}. Use one.`);
  }
  if (findZone(name) === undefined) {
    throw invalidSpec(`time zone ${quote(name)} is not known. Use an IANA name such as "Europe/Paris".`);
  }
  return name;
}
