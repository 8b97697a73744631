// The seven fields of a calendar, and the expressions such as "MON-FRI" or "0/15" that select their values.
import type { Range } from '../../../proto/generated/api.ts';
import { invalidArgument, quote, type ServiceError } from '../../common/errors.ts';

export interface Field {
  readonly label: string;
  readonly least: number;
  readonly most: number;
  /** What an empty expression stands for. */
  readonly fallback: string;
  /** Of the values from `least` on. */
  readonly names?: readonly string[];
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAYS = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');

export const FIELDS = {
  second: { label: 'second', least: 0, most: 59, fallback: '0' },
  minute: { label: 'minute', least: 0, most: 59, fallback: '0' },
  hour: { label: 'hour', least: 0, most: 23, fallback: '0' },
  dayOfMonth: { label: 'day_of_month', least: 1, most: 31, fallback: '*' },
  month: { label: 'month', least: 1, most: 12, fallback: '*', names: MONTHS },
  year: { label: 'year', least: 2000, most: 2100, fallback: '*' },
  dayOfWeek: { label: 'day_of_week', least: 0, most: 6, fallback: '*', names: WEEKDAYS },
} as const satisfies Record<string, Field>;

export type FieldName = keyof typeof FIELDS;

const SECOND_SUNDAY = 7;
const TERM = /^(?:\*|(?<from>\w+)(?:-(?<to>\w+))?)(?:\/(?<step>\d{1,9}))?$/;

export function invalidSpec(reason: string): ServiceError {
  // The TypeScript SDK knows this error by its first words.
  return invalidArgument(`Invalid schedule spec: ${reason}`);
}

export function mapFields<T>(valueFor: (name: FieldName, field: Field) => T): Record<FieldName, T> {
  const entries = Object.entries(FIELDS).map(([name, field]) => [name, valueFor(name as FieldName, field)]);
  return Object.fromEntries(entries);
}

/** Fills in the end and the step, as SDKs expect to read them back. */
export function checkRange(field: Field, { start, end, step }: Range): Range {
  for (const value of [start, Math.max(start, end)]) {
    if (value < field.least || value > field.most) {
      throw invalidSpec(`${field.label} is ${value}, but must be from ${field.least} to ${field.most}.`);
    }
  }
  if (step < 0) throw invalidSpec(`${field.label} has a step of ${step}, but a step cannot be negative.`);
  return { start, end: Math.max(start, end), step: step || 1 };
}

export function parseRanges(field: Field, text: string): Range[] {
  const expression = text.trim() || field.fallback;
  if (field === FIELDS.year && expression === '*') return [];
  return expression.split(',').flatMap((term) => parseTerm(field, term.trim()));
}

function parseTerm(field: Field, term: string): Range[] {
  const parts = TERM.exec(term)?.groups;
  if (parts === undefined) {
    throw invalidSpec(`${field.label} has ${quote(term)}. Write "*", "x" or "x-y", with "/step" after it if needed.`);
  }
  const step = Number(parts.step ?? 1);
  const start = parts.from === undefined ? field.least : parseValue(field, parts.from);
  const isOpenEnded = parts.from === undefined || parts.step !== undefined;
  const impliedEnd = isOpenEnded ? Math.max(field.most, start) : start;
  const end = parts.to === undefined ? impliedEnd : parseValue(field, parts.to);
  if (step === 0) throw invalidSpec(`${field.label} has ${quote(term)}, but a step must be 1 or more.`);
  if (end < start) throw invalidSpec(`${field.label} has ${quote(term)}, which ends before it starts. Use two ranges.`);
  if (field === FIELDS.dayOfWeek && end === SECOND_SUNDAY) return foldSunday(start, step);
  return [checkRange(field, { start, end, step })];
}

/** Expressions may call Sunday 7, but a structured calendar knows it only as 0. */
function foldSunday(start: number, step: number): Range[] {
  const reachesSunday = start > 0 && (SECOND_SUNDAY - start) % step === 0;
  const sunday = reachesSunday ? [{ start: 0, end: 0, step: 1 }] : [];
  return start === SECOND_SUNDAY ? sunday : [...sunday, { start, end: FIELDS.dayOfWeek.most, step }];
}

function parseValue({ label, least, names = [] }: Field, text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  const [name, ...others] = names.filter((candidate) => candidate.startsWith(text.toLowerCase()));
  if (name !== undefined && others.length === 0) return least + names.indexOf(name);
  const remedy = names.length === 0 ? 'a number' : `a number, or a name such as "${names[1]?.slice(0, 3)}"`;
  throw invalidSpec(`${label} has ${quote(text)}. Write ${remedy}.`);
}
