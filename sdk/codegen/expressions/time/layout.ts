// A Go layout shows how the time `Mon Jan 2 15:04:05 MST 2006` would be written.

export const RFC_3339 = '2006-01-02T15:04:05.999999999Z07:00';

export const MONTHS: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAYS: readonly string[] = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

const NAMES = /January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|PM|pm/;
const NUMBERS = /2006|002|0[1-6]|15|__2|_2(?!006)|[1-5]/;
const OFFSET = /[-Z]07(?:0000|:00:00|00|:00)?/;
const FRACTION = /[.,](?:0+|9+)(?!\d)/;
const FIELD = new RegExp(`(${[NAMES, NUMBERS, OFFSET, FRACTION].map((part) => part.source).join('|')})`);

/** Literal text is at the even indexes, possibly empty, and fields are at the odd ones. */
export function splitLayout(layout: string): string[] {
  return layout.split(FIELD);
}

export function isOffset(field: string): boolean {
  return /^[-Z]/.test(field);
}

export function isFraction(field: string): boolean {
  return /^[.,]/.test(field);
}

/** Unlike Date.UTC, takes the years 0 to 99 as they are. Months count from 1. */
export function startOfDay(year: number, month: number, day: number): Date {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date;
}
