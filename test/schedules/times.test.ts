import { expect, test } from 'vitest';
import type { Init } from '../../proto/codec.ts';
import { ScheduleSpec } from '../../proto/generated/api.ts';
import { canonicalSpec } from '../../server/schedules/spec/canonical.ts';
import { Timetable } from '../../server/schedules/spec/timetable.ts';
import { at, everySecond, hourly } from './support.ts';

const HOUR_MS = 3_600_000;

function timetableOf(spec: Init<ScheduleSpec>, instanceId = 'one') {
  return new Timetable({ spec: canonicalSpec(ScheduleSpec.decode(ScheduleSpec.encode(spec))), instanceId });
}

function timesOf(spec: Init<ScheduleSpec>, after: string, count: number) {
  const timetable = timetableOf(spec);
  const times: string[] = [];
  let time = timetable.after(Date.parse(after));
  for (; time !== undefined && times.length < count; time = timetable.after(time.nominalMs)) {
    times.push(new Date(time.nominalMs).toISOString().replace(/(:00)?\.000Z/, ''));
  }
  return times;
}

test.each([
  ['0 12 * * MON-WED,FRI', '2027-01-01T12:00', '2027-01-04T12:00'],
  ['*/20 9 * * *', '2027-01-01T09:00', '2027-01-01T09:20'],
  ['0 0 13 * fri # both days must match', '2027-08-13T00:00', '2028-10-13T00:00'],
  ['0 0 * * 6-7', '2027-01-02T00:00', '2027-01-03T00:00'],
  ['0 0 29 Feb *', '2028-02-29T00:00', '2032-02-29T00:00'],
  ['0 0 1 1 * 2030,2040', '2030-01-01T00:00', '2040-01-01T00:00'],
  ['15/30 0 0 * * * *', '2027-01-01T00:00:15', '2027-01-01T00:00:45'],
  ['@weekly', '2027-01-03T00:00', '2027-01-10T00:00'],
  ['@every 1d/3h', '2027-01-01T03:00', '2027-01-02T03:00'],
  ['CRON_TZ=Asia/Kathmandu @daily', '2027-01-01T18:15', '2027-01-02T18:15'],
])('the cron string %s', (cron, ...times) => {
  expect(timesOf({ cronString: [cron] }, '2027-01-01T00:00Z', 2)).toEqual(times);
});

test('a spec is the union of its parts, less its exclusions, from its start to its end inclusive', () => {
  const spec = {
    ...hourly,
    calendar: [{ hour: '*', minute: '0,30' }],
    excludeCalendar: [{ hour: '2', minute: '*' }],
    startTime: at('2027-01-01T01:00Z'),
    endTime: at('2027-01-01T03:30Z'),
  };
  const times = timesOf(spec, '2020-01-01T00:00Z', 10).map((time) => time.slice(11));
  expect(times).toEqual(['01:00', '01:30', '03:00', '03:30']);
});

test('a search ends though no date exists, or every time is excluded', () => {
  expect(timesOf({ cronString: ['0 0 30 2 *'], timezoneName: 'Europe/Paris' }, '2027-01-01T00:00Z', 1)).toEqual([]);
  const evenSeconds = { interval: [{ interval: { seconds: 2 } }] };
  const timetable = timetableOf({ ...evenSeconds, excludeCalendar: [{ second: '*/2', minute: '*', hour: '*' }] });
  expect(timetable.after(0)?.excluded).toBe(true);
});

test('a long exclusion is passed over', () => {
  const spec = { ...everySecond, excludeCalendar: [{ second: '*', minute: '*', hour: '*', year: '2027-2029' }] };
  expect(timesOf(spec, '2027-01-01T00:00Z', 1)).toEqual(['2030-01-01T00:00']);
});

test.each([
  ['America/New_York', '30 2', '2027-03-13T07:30', '2027-03-15T06:30'],
  ['Europe/London', '30 1', '2027-03-27T01:30', '2027-03-29T00:30'],
  ['Australia/Lord_Howe', '15 2', '2027-10-01T15:45', '2027-10-03T15:15'],
  ['America/Havana', '0 0', '2025-03-08T05:00', '2025-03-10T04:00'],
  ['America/Santiago', '0 0', '2025-09-06T04:00', '2025-09-08T03:00'],
  ['Pacific/Apia', '0 12', '2011-12-29T22:00', '2011-12-30T22:00'],
])('%s has no run at a skipped "%s"', (timezoneName, time, before, after) => {
  expect(timesOf({ cronString: [`${time} * * *`], timezoneName }, `${before}Z`, 1)).toEqual([after]);
});

test.each([
  ['America/New_York', '30 1', '2027-11-07T05:30', '2027-11-07T06:30'],
  ['Europe/London', '30 1', '2027-10-31T00:30', '2027-10-31T01:30'],
  ['Australia/Lord_Howe', '45 1', '2027-04-03T14:45', '2027-04-03T15:15'],
  ['America/Havana', '0 0', '2025-11-02T04:00', '2025-11-02T05:00'],
  ['America/Santiago', '30 23', '2025-04-06T02:30', '2025-04-06T03:30'],
  ['Antarctica/Troll', '30 1', '2025-10-25T23:30', '2025-10-26T01:30'],
])('%s has two runs at a repeated "%s"', (timezoneName, time, first, second) => {
  const halfADayBefore = new Date(Date.parse(`${first}Z`) - 12 * HOUR_MS).toISOString();
  expect(timesOf({ cronString: [`${time} * * *`], timezoneName }, halfADayBefore, 2)).toEqual([first, second]);
});

test.each(['America/Havana', 'America/Santiago', 'Asia/Beirut', 'Australia/Lord_Howe', 'Pacific/Chatham'])(
  'through a year in %s, a calendar matches just when the clock on the wall says so',
  (timeZone) => {
    const wall = new Intl.DateTimeFormat('en-GB', { timeZone, weekday: 'short', hour: '2-digit', minute: '2-digit' });
    const expected: string[] = [];
    for (let ms = Date.UTC(2025, 0, 1, 0, 15); ms < Date.UTC(2026); ms += HOUR_MS / 4) {
      if (/^(Sat|Sun)\D+(23|00|01|02):(00|45)/.test(wall.format(ms))) {
        expected.push(new Date(ms).toISOString().slice(0, 16));
      }
    }
    expect(expected.length).toBeGreaterThan(800);
    const spec = { cronString: ['0,45 23,0-2 * * SAT,SUN'], timezoneName: timeZone };
    expect(timesOf(spec, '2025-01-01T00:00Z', expected.length)).toEqual(expected);
  },
);

test('jitter is the same whenever it is asked for, differs between schedules, and never reaches the next time', () => {
  const spec = { ...hourly, jitter: { seconds: 86_400 } };
  const delays = (instanceId: string) =>
    Array.from({ length: 100 }, (_value, hour) => {
      const { nominalMs = 0, dueMs = 0 } = timetableOf(spec, instanceId).after(hour * HOUR_MS) ?? {};
      return dueMs - nominalMs;
    });
  expect(delays('one')).toEqual(delays('one'));
  expect(delays('one')).not.toEqual(delays('other'));
  expect(Math.min(...delays('one'))).toBeGreaterThanOrEqual(0);
  expect(Math.max(...delays('one'))).toBeGreaterThan(HOUR_MS / 2);
  expect(Math.max(...delays('one'))).toBeLessThan(HOUR_MS);
});

test('a time that jitter has delayed is still found, also from beyond an excluded one', () => {
  const timetable = timetableOf({ ...hourly, excludeCalendar: [{ hour: '1/2' }], jitter: { seconds: 7200 } });
  for (let hour = 1; hour < 40; hour += 2) {
    const time = timetable.after(hour * HOUR_MS);
    const { nominalMs = 0, dueMs = 0 } = time ?? {};
    expect(timetable.dueAfter(dueMs - 1, 0)).toEqual(time);
    expect(timetable.dueAfter(dueMs, 0)).toEqual(timetable.after(nominalMs));
    expect(timetable.dueAfter(dueMs - 1, nominalMs)).toEqual(timetable.after(nominalMs));
  }
});

test.each<[Init<ScheduleSpec>, string]>([
  [{ cronString: ['* * *'] }, 'must have 5 to 7 fields'],
  [{ cronString: ['0 24 * * *'] }, 'hour is 24, but must be from 0 to 23'],
  [{ cronString: ['0 0 * ju *'] }, 'month has "ju"'],
  [{ cronString: ['*/0 * * * *'] }, 'a step must be 1 or more'],
  [{ cronString: ['0 5-2 * * *'] }, 'ends before it starts'],
  [{ cronString: ['@every soon'] }, 'needs an interval'],
  [{ cronString: ['TZ=Asia/Tokyo @daily'], timezoneName: 'Europe/Paris' }, 'two time zones'],
  [{ cronString: Array(2000).fill('@daily') }, 'over the limit of 65536'],
  [{ timezoneName: 'Mars/Olympus' }, '"Mars/Olympus" is not known'],
  [{ structuredCalendar: [{ second: [{ end: 2 ** 31 - 1 }] }] }, 'second is 2147483647'],
  [{ interval: [{ interval: { nanos: 5e8 } }] }, 'interval is 0.5 s'],
  [{ interval: [{ interval: { seconds: 5 }, phase: { seconds: 5 } }] }, 'phase is 5 s'],
  [{ jitter: { seconds: -1 } }, 'cannot be negative'],
  [{ startTime: { seconds: 2 }, endTime: { seconds: 1 } }, 'end_time is before start_time'],
])('bad spec %# is refused with its cause', (spec, cause) => {
  expect(() => timetableOf(spec)).toThrow(cause);
});
