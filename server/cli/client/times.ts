// Times and durations, as people type and read them.
import { InvalidArgumentError } from 'commander';
import type { Duration, Timestamp } from '../../../proto/generated/api.ts';
import { durationToMs, msToDuration, msToTimestamp, timestampToMs } from '../../../proto/time.ts';

const UNIT_MS: Readonly<Record<string, number>> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const DURATION_PART = /(\d{1,9}(?:\.\d+)?)(ms|s|m|h|d)/g;
const TIME = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

export function parseDuration(text: string): Duration {
  if (text === '' || text.replace(DURATION_PART, '') !== '') {
    throw new InvalidArgumentError('give a duration with its unit, such as 500ms, 90s, 1h30m or 7d.');
  }
  let ms = 0;
  for (const [, amount, unit = ''] of text.matchAll(DURATION_PART)) ms += Number(amount) * (UNIT_MS[unit] ?? 0);
  return msToDuration(ms);
}

/** A time of day must name its zone, since the server's may not be the user's. A date alone is midnight in UTC. */
export function parseTime(text: string): Timestamp {
  const day = TIME.exec(text)?.[1];
  const ms = Date.parse(text);
  // Date.parse reads 30 February as a day in March.
  if (day === undefined || Number.isNaN(ms) || !new Date(day).toJSON()?.startsWith(day)) {
    throw new InvalidArgumentError('give a date or a time with its zone, such as 2030-01-31 or 2030-01-31T09:00Z.');
  }
  return msToTimestamp(ms);
}

export function formatDuration(duration: Duration | undefined): string {
  if (duration === undefined) return '';
  let rest = Math.round(durationToMs(duration));
  let text = '';
  for (const [unit, unitMs] of Object.entries(UNIT_MS)) {
    if (rest >= unitMs) text += `${Math.floor(rest / unitMs)}${unit}`;
    rest %= unitMs;
  }
  return text || '0s';
}

export function formatTime(time: Timestamp | undefined): string {
  return time === undefined ? '' : new Date(timestampToMs(time)).toISOString();
}

/** To the second, for tables. */
export function shortTime(time: Timestamp | undefined): string {
  return formatTime(time).replace(/\.\d+Z$/, 'Z');
}
