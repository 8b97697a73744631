import { cannotMatchGo, ExpressionError } from '../errors.ts';
import { isFraction, isOffset, MONTHS, splitLayout, startOfDay, WEEKDAYS } from './layout.ts';
import { Timestamp, UTC, type Zone } from './timestamp.ts';

type Unit = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second';

const ONE_OR_TWO = /^\d\d?/;
const TWO = /^\d\d/;
const FRACTION = /^[.,]\d+/;

// A day is checked at the end, against its month.
const NUMBERS: Readonly<Record<string, readonly [unit: Unit, pattern: RegExp, max: number]>> = {
  '2006': ['year', /^\d{4}/, 9999],
  '1': ['month', ONE_OR_TWO, 12],
  '01': ['month', TWO, 12],
  '2': ['day', ONE_OR_TWO, 99],
  _2: ['day', /^ ?\d\d?/, 99],
  '02': ['day', TWO, 99],
  '15': ['hour', ONE_OR_TWO, 23],
  '3': ['hour', ONE_OR_TWO, 12],
  '03': ['hour', TWO, 12],
  '4': ['minute', ONE_OR_TWO, 59],
  '04': ['minute', TWO, 59],
  '5': ['second', ONE_OR_TWO, 59],
  '05': ['second', TWO, 59],
};

export function parseTime(text: string, layout: string): Timestamp {
  return new TimeReader(text, layout).read();
}

class TimeReader {
  private readonly text: string;
  private readonly layout: string;
  private rest: string;
  private readonly units: Record<Unit, number> = { year: 0, month: 1, day: 1, hour: 0, minute: 0, second: 0 };
  private nanos = 0;
  private halfOfDay = '';
  private zone: Zone = UTC;

  constructor(text: string, layout: string) {
    this.text = text;
    this.layout = layout;
    this.rest = text;
  }

  read(): Timestamp {
    const parts = splitLayout(this.layout);
    for (const [index, part] of parts.entries()) {
      if (index % 2 === 0) this.readLiteral(part);
      else this.readField(part, parts[index + 2] ?? '');
    }
    const { year, month, day, minute, second } = this.units;
    let { hour } = this.units;
    if (this.halfOfDay === 'pm' && hour < 12) hour += 12;
    if (this.halfOfDay === 'am' && hour === 12) hour = 0;
    const date = startOfDay(year, month, day);
    if (this.rest !== '' || date.getUTCMonth() + 1 !== month) this.fail();
    const wallSeconds = date.getTime() / 1000 + hour * 3600 + minute * 60 + second;
    return new Timestamp(wallSeconds - this.zone.offsetSeconds, this.nanos, this.zone);
  }

  private readLiteral(literal: string): void {
    for (const piece of literal.match(/ +|[^ ]+/g) ?? []) {
      if (piece.startsWith(' ')) this.take(/^(?: +|$)/);
      else if (this.rest.startsWith(piece)) this.rest = this.rest.slice(piece.length);
      else this.fail();
    }
  }

  private readField(field: string, nextField: string): void {
    const number = NUMBERS[field];
    if (number) {
      const [unit, pattern, max] = number;
      this.units[unit] = Number(this.take(pattern));
      if (this.units[unit] > max) this.fail();
      // Seconds may have a fraction that the layout does not show.
      if (unit === 'second' && !isFraction(nextField)) this.readFraction('.9');
    } else if (field === '06') {
      const year = Number(this.take(/^[\d+-]\d/));
      this.units.year = year + (year >= 69 ? 1900 : 2000);
    } else if (field.startsWith('Jan')) this.units.month = this.readName(MONTHS, field) + 1;
    else if (field.startsWith('Mon')) this.readName(WEEKDAYS, field);
    else if (field === 'PM') this.halfOfDay = this.take(/^[AP]M/).toLowerCase();
    else if (field === 'pm') this.halfOfDay = this.take(/^[ap]m/);
    else if (isFraction(field)) this.readFraction(field);
    else if (isOffset(field)) this.readOffset(field);
    else if (field === 'MST') this.readAbbreviation();
    else throw cannotMatchGo('parsing a day of the year', 'Parse a month and a day.');
  }

  private readName(names: readonly string[], field: string): number {
    const spellings = names.map((name) => (field.length === 3 ? name.slice(0, 3) : name).toLowerCase());
    return spellings.indexOf(this.take(new RegExp(`^(?:${spellings.join('|')})`, 'i')).toLowerCase());
  }

  private readFraction(field: string): void {
    const isOptional = field.endsWith('9');
    if (isOptional && !FRACTION.test(this.rest)) return;
    if (!isOptional && (field.length > 10 || /^[.,][+-]/.test(this.rest))) {
      throw cannotMatchGo('a fraction with a sign or over nine digits', 'Write .999 in the layout.');
    }
    const fraction = this.take(isOptional ? FRACTION : new RegExp(`^[.,]\\d{${field.length - 1}}`));
    this.nanos = Number(fraction.slice(1, 10).padEnd(9, '0'));
  }

  private readOffset(field: string): void {
    const numeric = `[+-]${field.slice(1).replace(/\d/g, '\\d')}`;
    const offset = this.take(new RegExp(field.startsWith('Z') ? `^(?:Z|${numeric})` : `^${numeric}`));
    const [hours = 0, minutes = 0, seconds = 0] = (offset.match(/\d\d/g) ?? []).map(Number);
    if (hours > 24 || minutes > 60 || seconds > 60) this.fail();
    const magnitude = hours * 3600 + minutes * 60 + seconds;
    if (magnitude > 0) this.zone = { offsetSeconds: offset.startsWith('-') ? -magnitude : magnitude, abbreviation: '' };
  }

  /** What any other abbreviation means to Go depends on the zone of its machine. */
  private readAbbreviation(): void {
    const hasOffset = splitLayout(this.layout).some((part, index) => index % 2 === 1 && isOffset(part));
    if (hasOffset || !/^(?:UTC|GMT(?![+-]))/.test(this.rest)) {
      throw cannotMatchGo(`the zone name in ${JSON.stringify(this.text)}`, 'Use UTC, GMT or only an offset.');
    }
    this.zone = { offsetSeconds: 0, abbreviation: this.take(/^.../) };
  }

  private take(pattern: RegExp): string {
    const found = pattern.exec(this.rest)?.[0] ?? this.fail();
    this.rest = this.rest.slice(found.length);
    return found;
  }

  private fail(): never {
    throw new ExpressionError(`${JSON.stringify(this.text)} is not a time in the layout "${this.layout}".`);
  }
}
