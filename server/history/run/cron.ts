// Cron schedules of workflows: five fields or an @ shorthand, in UTC unless CRON_TZ= or TZ= comes first.
import { Cron } from 'croner';
import { invalidArgument, quote } from '../../common/errors.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';

const ZONE_PREFIX = /^(?:CRON_)?TZ=(\S*)\s+(.*)$/s;
const EVERY = /^@every\s+(.*)$/s;
/** Leaves out L, W and #, which the cron library knows but Temporal does not. */
const STANDARD_FIELDS = /^(?:[\d\s*?,/-]|[a-z]{3})+$/i;
const DURATION_PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|ms|s|m|h)/gy;
const UNIT_MS: Record<string, number> = { ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Throws INVALID_ARGUMENT unless the schedule can be read and will come round. */
export function checkCron(schedule: string, nowMs: number): void {
  if (schedule.length > FIXED_LIMITS.cronCharacters) {
    throw invalidArgument(
      `cron_schedule is ${schedule.length} characters long, over the limit of ${FIXED_LIMITS.cronCharacters}. Use ranges and steps.`,
    );
  }
  let delayMs: number | undefined;
  try {
    delayMs = cronDelayMs(schedule, nowMs, nowMs);
  } catch (error) {
    throw invalidArgument(`cron_schedule ${quote(schedule)} cannot be read: ${quote((error as Error).message)}.`);
  }
  if (delayMs === undefined) {
    throw invalidArgument(`cron_schedule ${quote(schedule)} never comes round. Check its day and month.`);
  }
}

/** The wait, in whole seconds, for the first time after both now and the time at which the last run was due. */
export function cronDelayMs(schedule: string, lastDueMs: number, nowMs: number): number | undefined {
  const [, zone, pattern = schedule.trim()] = ZONE_PREFIX.exec(schedule.trim()) ?? [];
  const afterMs = Math.max(lastDueMs, nowMs);
  const every = EVERY.exec(pattern)?.[1];
  const nextMs =
    every === undefined ? nextByCalendar(pattern, zone, afterMs) : nextByInterval(every, lastDueMs, afterMs);
  return nextMs === undefined ? undefined : Math.ceil((nextMs - nowMs) / 1000) * 1000;
}

function nextByCalendar(pattern: string, timezone: string | undefined, afterMs: number): number | undefined {
  if (!pattern.startsWith('@') && (pattern.split(/\s+/).length !== 5 || pattern.includes(':'))) {
    throw new Error('it must have five fields: minute, hour, day of month, month and day of week');
  }
  if (!pattern.startsWith('@') && !STANDARD_FIELDS.test(pattern)) {
    throw new Error('a field may hold only numbers, names of months and days, and the signs * ? , - /');
  }
  return new Cron(pattern, timezone ? { timezone } : { utcOffset: 0 }).nextRun(new Date(afterMs))?.getTime();
}

function nextByInterval(interval: string, lastDueMs: number, afterMs: number): number {
  const parts = [...interval.matchAll(DURATION_PART)];
  if (parts.length === 0 || parts.map(([text]) => text).join('') !== interval) {
    throw new Error('@every must be followed by a duration such as 90s or 1h30m');
  }
  const exactMs = parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
  if (exactMs > 2 ** 43) throw new Error('the interval is too long');
  const intervalMs = Math.max(Math.floor(exactMs / 1000), 1) * 1000;
  const anchorMs = Math.floor(lastDueMs / 1000) * 1000;
  return anchorMs + (Math.floor((afterMs - anchorMs) / intervalMs) + 1) * intervalMs;
}
