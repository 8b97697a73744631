import { type Duration, durationFromMs, durationMs, type Timestamp, timestampMs } from '@bufbuild/protobuf/wkt';

const UNITS: readonly (readonly [name: string, ms: number])[] = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
  ['ms', 1],
];

const DATE_AND_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function msOf(time: Timestamp | undefined): number | undefined {
  return time && timestampMs(time);
}

export function formatTime(ms: number): string {
  return Number.isNaN(new Date(ms).getTime()) ? 'never' : DATE_AND_TIME.format(ms);
}

/** The two largest units: `2h 5m`, `4.2s` or `80ms`. */
export function formatSpan(ms: number): string {
  if (ms < 1000) return `${Math.max(Math.round(ms), 0)}ms`;
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))}s`;
  const index = UNITS.findIndex(([, size]) => ms >= size);
  const [[name, size], [nextName, nextSize]] = UNITS.slice(index) as [[string, number], [string, number]];
  const rest = name === 's' ? 0 : Math.floor((ms % size) / nextSize);
  return `${Math.floor(ms / size)}${name}${rest > 0 ? ` ${rest}${nextName}` : ''}`;
}

export function formatDuration(duration: Duration | undefined): string {
  return duration === undefined ? '' : formatSpan(durationMs(duration));
}

/** With nothing rounded away, for a duration that someone has set: `1d 30m`. */
export function formatSetting(duration: Duration | undefined): string {
  if (duration === undefined) return 'not set';
  let restMs = durationMs(duration);
  const parts: string[] = [];
  for (const [name, size] of UNITS) {
    if (restMs >= size) parts.push(`${Math.floor(restMs / size)}${name}`);
    restMs %= size;
  }
  return parts.join(' ') || '0s';
}

/** `in 5m` or `5m ago`. */
export function formatDistance(ms: number, nowMs: number): string {
  const seconds = Math.round(Math.abs(ms - nowMs) / 1000);
  if (seconds === 0) return 'now';
  return ms > nowMs ? `in ${formatSpan(seconds * 1000)}` : `${formatSpan(seconds * 1000)} ago`;
}

/** Reads `90s`, `1h 30m` or `7d`. Undefined for empty text. */
export function parseDuration(label: string, text: string): Duration | undefined {
  const parts = [...text.matchAll(/\s*(\d+(?:\.\d+)?)\s*(ms|[dhms])\s*/gy)];
  if (text.trim() === '') return undefined;
  if (parts.map(([whole]) => whole).join('') !== text) {
    throw new Error(`${label} is "${text}", which is no duration. Write it as in 90s, 1h 30m or 7d.`);
  }
  const sizes = new Map(UNITS);
  return durationFromMs(
    Math.round(parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (sizes.get(unit) ?? 0), 0)),
  );
}
