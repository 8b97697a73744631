import type { Duration as WireDuration } from '../../proto/generated/api.ts';
import { durationToMs, msToDuration } from '../../proto/time.ts';
import { describeValue } from './describe-value.ts';
import { ValueError } from './errors.ts';

const DAY_MS = 86_400_000;
const UNITS = [
  { ms: 1, names: ['ms', 'msec', 'msecs', 'millisecond', 'milliseconds'] },
  { ms: 1000, names: ['s', 'sec', 'secs', 'second', 'seconds'] },
  { ms: 60_000, names: ['m', 'min', 'mins', 'minute', 'minutes'] },
  { ms: 3_600_000, names: ['h', 'hr', 'hrs', 'hour', 'hours'] },
  { ms: DAY_MS, names: ['d', 'day', 'days'] },
  { ms: 7 * DAY_MS, names: ['w', 'week', 'weeks'] },
  { ms: 365.25 * DAY_MS, names: ['y', 'yr', 'yrs', 'year', 'years'] },
] as const;

/** The 10,000 years that the wire's type can hold. */
const MAX_WIRE_MS = 315_576_000_000_000;

type Unit = (typeof UNITS)[number]['names'][number];
type UnitInAnyCase = Unit | Capitalize<Unit> | Uppercase<Unit>;

export type StringValue = `${number}` | `${number}${UnitInAnyCase}` | `${number} ${UnitInAnyCase}`;

/** Milliseconds, or a number and a unit: `'30s'`, `'1.5 hours'`, `'7 days'`. */
export type Duration = number | StringValue;

export function toMs(duration: Duration, optionName: string): number {
  const ms = typeof duration === 'string' ? parse(duration) : duration;
  if (typeof ms === 'number' && !Number.isNaN(ms)) return ms;
  throw new TypeError(
    `${optionName} is ${describeValue(duration)}, which is not a duration. ` +
      "Give milliseconds, or one number with a unit (ms, s, m, h, d, w, y), such as '90s' or '2 days'.",
  );
}

function parse(text: string): number | undefined {
  const match = /^(-?(?:\d+|\d*\.\d+)) *([a-z]*)$/.exec(text.toLowerCase());
  if (match === null) return undefined;
  const name = match[2] || 'ms';
  const unit = UNITS.find(({ names }) => (names as readonly string[]).includes(name));
  return unit && Number(match[1]) * unit.ms;
}

export function optionalMs(duration: Duration | undefined | null, optionName: string): number | undefined {
  return duration === undefined || duration === null ? undefined : toMs(duration, optionName);
}

export function toWireDuration(duration: Duration | undefined | null, optionName: string): WireDuration | undefined {
  const ms = optionalMs(duration, optionName);
  if (ms === undefined) return undefined;
  if (ms < 0 || ms > MAX_WIRE_MS) {
    throw new ValueError(`${optionName} is ${describeValue(duration)}, but must be between 0 and 10,000 years.`);
  }
  return msToDuration(ms);
}

/** In whole milliseconds. */
export function fromWireDuration(duration: Partial<WireDuration> | undefined): number | undefined {
  if (!duration) return undefined;
  return Math.floor(durationToMs({ seconds: duration.seconds ?? 0, nanos: duration.nanos ?? 0 }));
}
