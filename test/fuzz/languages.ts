// Text in the languages that the server reads: mostly in their grammar, with senseless parts.
import fc from 'fast-check';
import { BUILT_IN_ATTRIBUTES } from '../../server/common/search-attributes.ts';
import { soup } from './senseless-values.ts';

/** One of each type, in the order of the types' numbers. */
export const ATTRIBUTES = ['AText', 'AKeyword', 'AnInt', 'ADouble', 'ABool', 'ADatetime', 'AList'];

const NUMBERS = ['0', '1', '-1', '.5', '1.', '1e30', '1e999', '-1e-999', '9223372036854775807', '-9223372036854775808'];
const STRINGS = [
  ...['', 'a', 'a b', '\\0', '%_\\\\', '\u{10FFFF}', 'Running', 'Completed', '1h30m', '99:59:59.9', '9999999999d'],
  ...['2030-01-01T00:00:00Z', '0000-01-01T00:00:00+23:59', '9999-12-31T23:59:59.999999999Z', '2030-02-30T00:00:00Z'],
  '0190c3a0-0000-7000-8000-000000000000',
  'ffffffff-ffff-7fff-bfff-ffffffffffff',
].map((each) => `'${each}'`);

const name = fc.constantFrom(...ATTRIBUTES, ...BUILT_IN_ATTRIBUTES.keys(), '`constructor`');
const value = fc.constantFrom(...NUMBERS, ...STRINGS, 'true');
const operation = fc.oneof(
  fc.tuple(fc.constantFrom('=', '!=', '<', '>=', 'STARTS_WITH', 'NOT STARTS_WITH'), value).map((two) => two.join(' ')),
  fc.tuple(value, value).map(([from, to]) => `BETWEEN ${from} AND ${to}`),
  fc.array(value, { minLength: 1, maxLength: 2 }).map((values) => `IN (${values.join()})`),
  fc.constantFrom('IS NULL', 'IS NOT NULL'),
);
const comparison = fc.tuple(fc.constantFrom('', '', 'NOT '), name, operation).map((parts) => parts.join(' '));
const clause = fc.oneof(
  fc.constant(''),
  fc.tuple(fc.constantFrom('ORDER BY', 'GROUP BY'), name, fc.constantFrom('', '', 'DESC')).map((all) => all.join(' ')),
);

export const filter = fc.oneof(
  {
    weight: 5,
    arbitrary: fc
      .tuple(fc.array(comparison, { maxLength: 2 }), fc.constantFrom(' AND ', ' OR '), clause)
      .map(([tests, joiner, last]) => `${tests.join(joiner)} ${last}`),
  },
  { weight: 1, arbitrary: soup([...'()\'"`\\,=<! ', ' AND ', ' NOT ', ' IN ', 'AnInt', ' ORDER BY ', ...NUMBERS]) },
);

export const duration = soup([...'0159.-+: ', '99999999999', '1e9', 'ns', 'µs', 'ms', 's', 'm', 'h', 'd', ' years'], 5);

export const calendarField = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('*', '*', '*', '1', '2', '1-5', '*/7', '1,3', '5/999999999') },
  { weight: 1, arbitrary: soup([...'*?/-,0179LW#', '31', '60', '2100', 'mon', 'FEB', 'sun'], 4) },
);

export const zone = fc.constantFrom('UTC', 'Europe/Paris', 'Australia/Lord_Howe', 'Pacific/Apia', '+01:00', 'Mars', '');

export const cron = fc
  .tuple(
    fc.oneof(
      fc.constant(''),
      zone.map((each) => `CRON_TZ=${each} `),
    ),
    fc.oneof(
      fc.array(calendarField, { minLength: 5, maxLength: 5 }).map((fields) => fields.join(' ')),
      fc.array(calendarField, { minLength: 4, maxLength: 8 }).map((fields) => fields.join(' ')),
      duration.map((each) => `@every ${each}`),
      fc.constantFrom('@daily', '@reboot', '@', '0 0 30 2 *', '0 0 29 2 1', '@every 1h/30m'),
    ),
  )
  .map((parts) => parts.join(''));
