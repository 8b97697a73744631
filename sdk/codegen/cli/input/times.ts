// Durations and times as people type them, rewritten as proto JSON has them.
import { ValueError } from '../../../common/errors.ts';

const SECOND = 1_000_000_000n;
const UNIT_NANOS: Readonly<Record<string, bigint>> = {
  ns: 1n,
  us: 1000n,
  // The micro sign, and the Greek letter that looks like it.
  '\u00b5s': 1000n,
  '\u03bcs': 1000n,
  ms: 1_000_000n,
  s: SECOND,
  m: 60n * SECOND,
  h: 3600n * SECOND,
};
const DURATION_PART = /(?=\.?\d)(\d*)(?:\.(\d*))?([nmu\u00b5\u03bc]?s|m|h)/gy;
/** The 10,000 years that a `google.protobuf.Duration` holds. */
const MAX_SECONDS = 315_576_000_000n;
const TIME = /^(\d{4}-\d\d-\d\d)[T ]((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?(?:Z|[+-]\d\d:\d\d))$/;

export const TIME_TYPES: ReadonlyMap<string, (text: string) => string> = new Map([
  ['google.protobuf.Duration', normalizeDuration],
  ['google.protobuf.Timestamp', normalizeTime],
]);

/** Go's syntax, of which that of proto JSON is a part. */
function normalizeDuration(text: string): string {
  const parts = text.replace(/^[+-]/, '');
  if (parts === '0') return '0s';
  if (parts === '' || parts.replace(DURATION_PART, '') !== '') {
    throw new ValueError('Give a duration in h, m, s, ms, us or ns, such as 90s or 1h30m.');
  }
  let nanos = 0n;
  for (const [, whole = '', fraction = '', unit = ''] of parts.matchAll(DURATION_PART)) {
    nanos += (BigInt(whole + fraction) * (UNIT_NANOS[unit] ?? 0n)) / 10n ** BigInt(fraction.length);
  }
  if (nanos > MAX_SECONDS * SECOND) throw new ValueError('Give a duration of at most 10,000 years.');
  const sign = text.startsWith('-') && nanos > 0n ? '-' : '';
  return `${sign}${nanos / SECOND}.${String(nanos % SECOND).padStart(9, '0')}s`;
}

function normalizeTime(text: string): string {
  const [, day, time] = TIME.exec(text.toUpperCase()) ?? [];
  // A Date, and so the protobuf library, reads 30 February as a day in March.
  if (day !== undefined && new Date(day).toJSON()?.startsWith(day)) return `${day}T${time}`;
  throw new ValueError('Give a date that exists, a time and a zone, such as 2030-01-31T09:00:00Z.');
}
