import { cannotMatchGo } from '../errors.ts';
import { Timestamp, UTC } from './timestamp.ts';

// Intl also takes offsets, abbreviations such as PST and any letter case, none of which Go does.
const REGION = /^(?:Etc\/[A-Z][\w+-]*|(?:US|[A-Z][a-z]+)(?:\/[A-Z][\w-]*[a-z])+)$/;

export function inZone(time: Timestamp, name: string): Timestamp {
  if (name === 'UTC' || name === '') return new Timestamp(time.seconds, time.nanos, UTC);
  const format = offsetFormat(name);
  // Builds of the time zone database agree only from 1970 on.
  if (time.seconds < 0) throw cannotMatchGo(`a time before 1970 in ${name}`, 'Use UTC.');
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(time.seconds * 1000)) ?? [];
  const magnitude = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  const offsetSeconds = sign === '-' ? -magnitude : magnitude;
  return new Timestamp(time.seconds, time.nanos, { offsetSeconds, abbreviation: undefined });
}

export function checkZone(name: string): void {
  inZone(new Timestamp(0, 0), name);
}

function offsetFormat(name: string): Intl.DateTimeFormat {
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
    const known = format.resolvedOptions().timeZone;
    const isMiscased = known !== name && known.toLowerCase() === name.toLowerCase();
    if (REGION.test(name) && !isMiscased) return format;
  } catch {
    // Intl does not know the name.
  }
  throw cannotMatchGo(`the time zone ${JSON.stringify(name)}`, 'Use "UTC" or a name such as "Europe/Paris".');
}
