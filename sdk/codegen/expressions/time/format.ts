import { cannotMatchGo } from '../errors.ts';
import { isFraction, isOffset, MONTHS, splitLayout, startOfDay, WEEKDAYS } from './layout.ts';
import type { Timestamp, Zone } from './timestamp.ts';

export function formatTime(time: Timestamp, layout: string): string {
  const fields = calendarFields(new Date((time.seconds + time.zone.offsetSeconds) * 1000));
  const parts = splitLayout(layout).map((part, index) => {
    if (index % 2 === 0) return part;
    if (isOffset(part)) return formatOffset(time.zone.offsetSeconds, part);
    if (isFraction(part)) return formatFraction(time.nanos, part);
    return part === 'MST' ? abbreviate(time.zone) : fields[part];
  });
  return parts.join('');
}

function calendarFields(wall: Date): Record<string, string | number> {
  const year = wall.getUTCFullYear();
  if (year < 0 || year > 9999) throw cannotMatchGo(`the year ${year}`, 'Stay within the years 0 to 9999.');
  const month = MONTHS[wall.getUTCMonth()] ?? '';
  const weekday = WEEKDAYS[wall.getUTCDay()] ?? '';
  const hour = wall.getUTCHours();
  const dayOfYear = Math.floor((wall.getTime() - startOfDay(year, 1, 1).getTime()) / 86_400_000) + 1;
  return {
    '2006': pad(year, 4),
    '06': pad(year % 100),
    January: month,
    Jan: month.slice(0, 3),
    '1': wall.getUTCMonth() + 1,
    '01': pad(wall.getUTCMonth() + 1),
    Monday: weekday,
    Mon: weekday.slice(0, 3),
    '2': wall.getUTCDate(),
    '02': pad(wall.getUTCDate()),
    _2: pad(wall.getUTCDate(), 2, ' '),
    '002': pad(dayOfYear, 3),
    __2: pad(dayOfYear, 3, ' '),
    '15': pad(hour),
    '3': hour % 12 || 12,
    '03': pad(hour % 12 || 12),
    '4': wall.getUTCMinutes(),
    '04': pad(wall.getUTCMinutes()),
    '5': wall.getUTCSeconds(),
    '05': pad(wall.getUTCSeconds()),
    PM: hour < 12 ? 'AM' : 'PM',
    pm: hour < 12 ? 'am' : 'pm',
  };
}

function formatOffset(offsetSeconds: number, field: string): string {
  if (offsetSeconds === 0 && field.startsWith('Z')) return 'Z';
  if (offsetSeconds < 0 && offsetSeconds > -60) throw cannotMatchGo('an offset of under a minute', 'Use UTC.');
  const magnitude = Math.abs(offsetSeconds);
  const units = [Math.floor(magnitude / 3600), Math.floor(magnitude / 60) % 60, magnitude % 60];
  const digits = field.slice(1).replace(/\d\d/g, () => pad(units.shift() ?? 0));
  return (offsetSeconds < 0 ? '-' : '+') + digits;
}

/** Zeros in the layout keep their width. Nines drop trailing zeros, and the separator if no digit is left. */
function formatFraction(nanos: number, field: string): string {
  const fraction = field.charAt(0) + pad(nanos, 9).slice(0, field.length - 1);
  return field.endsWith('0') ? fraction : fraction.replace(/[.,]?0*$/, '');
}

function abbreviate(zone: Zone): string {
  if (zone.abbreviation === undefined) {
    throw cannotMatchGo('the abbreviation of a time zone', 'Write -0700 in the layout instead of MST.');
  }
  return zone.abbreviation || formatOffset(zone.offsetSeconds, '-0700');
}

function pad(number: number, width = 2, filler = '0'): string {
  return String(number).padStart(width, filler);
}
