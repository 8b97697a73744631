import type { Init } from '../../../proto/codec.ts';
import type * as api from '../../../proto/generated/api.ts';

export const MONTHS = [
  'JANUARY',
  'FEBRUARY',
  'MARCH',
  'APRIL',
  'MAY',
  'JUNE',
  'JULY',
  'AUGUST',
  'SEPTEMBER',
  'OCTOBER',
  'NOVEMBER',
  'DECEMBER',
] as const;
export type Month = (typeof MONTHS)[number];

export const DAYS_OF_WEEK = ['SUNDAY', 'MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY'] as const;
export type DayOfWeek = (typeof DAYS_OF_WEEK)[number];

/** Every `step`th value from `start` to `end`, both included. */
export interface Range<Unit> {
  start: Unit;
  end: Unit;
  step: number;
}

export type LooseRange<Unit> = Range<Unit> | { start: Unit; end?: Unit; step?: never } | Unit;

type Selection<Unit> = LooseRange<Unit> | LooseRange<Unit>[] | '*';

/** The times at which every field matches. */
export interface CalendarSpec {
  /** 0 to 59. Default: 0. */
  second?: Selection<number>;
  /** 0 to 59. Default: 0. */
  minute?: Selection<number>;
  /** 0 to 23. Default: 0. */
  hour?: Selection<number>;
  /** 1 to 31. Default: every day. */
  dayOfMonth?: Selection<number>;
  /** Default: every month. */
  month?: Selection<Month>;
  /** In full, as in 2030. Default: every year. */
  year?: Selection<number>;
  /** Default: every day. */
  dayOfWeek?: Selection<DayOfWeek>;
  comment?: string;
}

export interface CalendarSpecDescription {
  second: Range<number>[];
  minute: Range<number>[];
  hour: Range<number>[];
  dayOfMonth: Range<number>[];
  month: Range<Month>[];
  /** Empty for every year. */
  year: Range<number>[];
  dayOfWeek: Range<DayOfWeek>[];
  comment?: string;
}

interface Field {
  readonly name: keyof CalendarSpec;
  readonly first: number;
  readonly last: number;
  /** The words for the values, from `first` on, if the field is not written in numbers. */
  readonly words?: readonly string[];
}

const SECOND: Field = { name: 'second', first: 0, last: 59 };
const MINUTE: Field = { name: 'minute', first: 0, last: 59 };
const HOUR: Field = { name: 'hour', first: 0, last: 23 };
const DAY_OF_MONTH: Field = { name: 'dayOfMonth', first: 1, last: 31 };
const MONTH: Field = { name: 'month', first: 1, last: 12, words: MONTHS };
const YEAR: Field = { name: 'year', first: 1970, last: 9999 };
const DAY_OF_WEEK: Field = { name: 'dayOfWeek', first: 0, last: 6, words: DAYS_OF_WEEK };

export function toWireCalendar(calendar: CalendarSpec): Init<api.StructuredCalendarSpec> {
  const { second = 0, minute = 0, hour = 0, dayOfMonth = '*', month = '*', year = '*', dayOfWeek = '*' } = calendar;
  return {
    second: toWireRanges(SECOND, second),
    minute: toWireRanges(MINUTE, minute),
    hour: toWireRanges(HOUR, hour),
    dayOfMonth: toWireRanges(DAY_OF_MONTH, dayOfMonth),
    month: toWireRanges(MONTH, month),
    // For years alone, no range means all of them.
    year: year === '*' ? [] : toWireRanges(YEAR, year),
    dayOfWeek: toWireRanges(DAY_OF_WEEK, dayOfWeek),
    comment: calendar.comment,
  };
}

export function fromWireCalendar(calendar: api.StructuredCalendarSpec): CalendarSpecDescription {
  return {
    second: fromWireRanges(SECOND, calendar.second),
    minute: fromWireRanges(MINUTE, calendar.minute),
    hour: fromWireRanges(HOUR, calendar.hour),
    dayOfMonth: fromWireRanges(DAY_OF_MONTH, calendar.dayOfMonth),
    month: fromWireRanges(MONTH, calendar.month),
    year: fromWireRanges(YEAR, calendar.year),
    dayOfWeek: fromWireRanges(DAY_OF_WEEK, calendar.dayOfWeek),
    comment: calendar.comment,
  };
}

function toWireRanges(field: Field, selection: Selection<number | string>): api.Range[] {
  if (selection === '*') return [{ start: field.first, end: field.last, step: 1 }];
  return [selection].flat().map((range) => {
    const { start, end = start, step = 1 } = typeof range === 'object' && range !== null ? range : { start: range };
    const wire = { start: toNumber(field, start), end: toNumber(field, end), step };
    if (wire.end < wire.start) {
      throw new TypeError(`The calendar's ${field.name} runs backwards, from ${start} to ${end}. Write two ranges.`);
    }
    if (!Number.isInteger(step) || step < 1) {
      throw new TypeError(`The calendar's ${field.name} has the step ${step}, but it must be a whole number from 1.`);
    }
    return wire;
  });
}

function toNumber({ name, first, last, words }: Field, value: number | string): number {
  const number = words ? words.indexOf(value as string) + first : (value as number);
  if (Number.isInteger(number) && number >= first && number <= last) return number;
  const allowed = words ? `one of ${words.join(', ')}` : `a whole number from ${first} to ${last}`;
  throw new TypeError(`The calendar's ${name} is ${JSON.stringify(value)}, but must be ${allowed}.`);
}

function fromWireRanges<Unit>({ first, words }: Field, ranges: readonly api.Range[]): Range<Unit>[] {
  const toUnit = (number: number): Unit => (words?.[number - first] ?? number) as Unit;
  return ranges.map(({ start, end, step }) => ({
    start: toUnit(start),
    end: toUnit(Math.max(start, end)),
    step: Math.max(step, 1),
  }));
}
