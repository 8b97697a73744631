// Splits a cron string into the calendar or interval that it stands for. A cron library would not do: the protocol
// has its own order of fields, joins the two day fields with "and", and shows clients the ranges.
import { CalendarSpec, type IntervalSpec } from '../../../proto/generated/api.ts';
import { quote } from '../../common/errors.ts';
import { invalidSpec } from './fields.ts';

export interface Cron {
  readonly zoneName: string;
  readonly calendar?: CalendarSpec;
  readonly interval?: IntervalSpec;
}

const SHORTHANDS = new Map([
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
  ['@monthly', '0 0 1 * *'],
  ['@weekly', '0 0 * * 0'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@hourly', '0 * * * *'],
]);
const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

export function parseCron(text: string): Cron {
  const [code = '', ...commentParts] = text.split('#');
  const words = code.trim().split(/\s+/);
  const zoneName = /^(?:CRON_)?TZ=(.+)$/.exec(words[0] ?? '')?.[1] ?? '';
  if (zoneName !== '') words.shift();
  if (words[0] === '@every') return { zoneName, interval: parseEvery(text, words.slice(1).join(' ')) };

  const fields = SHORTHANDS.get(words.join(' '))?.split(' ') ?? words;
  if (fields.length < 5 || fields.length > 7) {
    throw invalidSpec(`cron string ${quote(text)} must have 5 to 7 fields, or be a shorthand such as "@daily".`);
  }
  const [second, minute, hour, dayOfMonth, month, dayOfWeek, year] = fields.length === 7 ? fields : ['0', ...fields];
  const comment = commentParts.join('#').trim();
  const calendar = CalendarSpec.create({ second, minute, hour, dayOfMonth, month, dayOfWeek, year, comment });
  return { zoneName, calendar };
}

function parseEvery(text: string, durations: string): IntervalSpec {
  const parts = durations.split('/');
  if (parts.length > 2 || !parts.every((part) => /^(\d{1,11}[smhd])+$/.test(part))) {
    throw invalidSpec(`cron string ${quote(text)} needs an interval such as "90m", or one with a phase: "1d/3h".`);
  }
  const [interval, phase] = parts.map((part) => ({ seconds: secondsOf(part), nanos: 0 }));
  return { interval, phase };
}

function secondsOf(duration: string): number {
  const terms = [...duration.matchAll(/(\d+)(\w)/g)];
  return terms.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNIT_SECONDS[unit] ?? 0), 0);
}
