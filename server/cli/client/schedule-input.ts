// The flags that make up a schedule.
import { InvalidArgumentError, Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type {
  SchedulePolicies,
  ScheduleSpec,
  ScheduleSpec_Calendar,
  ScheduleSpec_Interval,
} from '../../../proto/generated/admin.ts';
import type { Duration, Timestamp } from '../../../proto/generated/api.ts';
import { wholeNumber } from '../flags.ts';
import { durationOption, repeatable, splitPair, timeOption } from './options.ts';
import { parseDuration } from './times.ts';
import { type WorkflowFlags, workflowOptions } from './workflow-input.ts';

export const CALENDAR_FIELDS = ['year', 'month', 'dayOfMonth', 'dayOfWeek', 'hour', 'minute', 'second'] as const;
export const UNLIMITED = -1;

export const OVERLAP = new Option(
  '--overlap <policy>',
  'if the last run is still open: Skip, BufferOne, BufferAll, CancelOther, TerminateOther or AllowAll',
);

export interface ScheduleFlags extends WorkflowFlags {
  readonly cron?: readonly string[];
  readonly calendar?: readonly Init<ScheduleSpec_Calendar>[];
  readonly every?: readonly Init<ScheduleSpec_Interval>[];
  readonly exclude?: readonly Init<ScheduleSpec_Calendar>[];
  readonly timeZone?: string;
  readonly startTime?: Timestamp;
  readonly endTime?: Timestamp;
  readonly jitter?: Duration;
  readonly overlap?: string;
  readonly catchupWindow?: Duration;
  readonly pauseOnFailure?: boolean;
  readonly remainingActions?: number;
}

export function scheduleOptions({ isNew }: { isNew: boolean }): Option[] {
  return [
    repeatable('--cron <expression>', "when to act, as in '30 2 * * Mon-Fri'"),
    repeatable('--calendar <fields>', "when to act, as in 'dayOfMonth=1,15 hour=9'", parseCalendar),
    repeatable('--every <duration>', 'how often to act, as in 1h, or 1h+15m for a quarter past', parseInterval),
    repeatable('--exclude <fields>', 'when not to act, written as for --calendar', parseCalendar),
    new Option('--time-zone <name>', 'as in Europe/Paris; a new schedule has UTC'),
    timeOption('--start-time <time>', 'do not act before this'),
    timeOption('--end-time <time>', 'do not act after this'),
    durationOption('--jitter <duration>', 'delay each action by a random time up to this'),
    OVERLAP,
    durationOption('--catchup-window <duration>', 'how late an action may be taken, after an outage'),
    new Option('--pause-on-failure', 'pause when a run fails or times out'),
    new Option('--no-pause-on-failure', 'go on when a run fails or times out'),
    new Option('--remaining-actions <n>', 'stop after this many actions, or "unlimited"').argParser(parseRemaining),
    ...workflowOptions({ isNew }),
  ];
}

/** What was not given is undefined. The three ways to say "when" count as one, and replace each other. */
export function readSpec(flags: ScheduleFlags): Init<ScheduleSpec> {
  const { cron, calendar, every, exclude, timeZone, startTime, endTime, jitter } = flags;
  const times = (cron ?? calendar ?? every) && { cron: cron ?? [], calendars: calendar ?? [], intervals: every ?? [] };
  return { ...times, exclusions: exclude, timeZone, startTime, endTime, jitter };
}

export function readPolicies({ overlap, catchupWindow, pauseOnFailure }: ScheduleFlags): Init<SchedulePolicies> {
  return { overlap, catchupWindow, pauseOnFailure };
}

function parseCalendar(text: string): Init<ScheduleSpec_Calendar> {
  const calendar: Record<string, string> = {};
  for (const part of text.trim().split(/\s+/)) {
    const [name = '', value = ''] = splitPair(part) ?? [];
    if (!CALENDAR_FIELDS.some((field) => field === name) || value === '' || name in calendar) {
      throw new InvalidArgumentError(`give name=value, once each, for some of ${CALENDAR_FIELDS.join(', ')}.`);
    }
    calendar[name] = value;
  }
  return calendar;
}

function parseInterval(text: string): Init<ScheduleSpec_Interval> {
  const plus = text.indexOf('+');
  if (plus < 0) return { every: parseDuration(text) };
  return { every: parseDuration(text.slice(0, plus)), offset: parseDuration(text.slice(plus + 1)) };
}

function parseRemaining(text: string): number {
  return text === 'unlimited' ? UNLIMITED : wholeNumber(0)(text);
}
