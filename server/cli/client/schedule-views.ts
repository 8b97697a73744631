// How schedules look to people. Their times are written as the flags take them.
import type {
  Schedule,
  ScheduleSpec,
  ScheduleSpec_Calendar,
  ScheduleSpec_Interval,
} from '../../../proto/generated/admin.ts';
import { durationToMs } from '../../../proto/time.ts';
import { compactJson } from './json-text.ts';
import { CALENDAR_FIELDS } from './schedule-input.ts';
import { type Columns, factLines, section } from './table.ts';
import { formatDuration, shortTime } from './times.ts';
import { namedValues, RUN_REF_COLUMNS } from './workflow-views.ts';

const NEXT_TIMES_SHOWN = 3;
const TIME_OF_DAY_FIELDS: readonly string[] = ['hour', 'minute', 'second'];

export const SCHEDULE_COLUMNS: Columns<Schedule> = {
  'SCHEDULE ID': (schedule) => schedule.scheduleId,
  TYPE: (schedule) => schedule.action?.workflowType,
  STATE: stateOf,
  NEXT: (schedule) => shortTime(schedule.nextTimes[0]),
  WHEN: (schedule) => describeTimes(schedule.spec),
};

export function describeSchedule(schedule: Schedule): string[] {
  const { spec, action, policies, actionCount, skippedCount, missedCount, droppedCount } = schedule;
  return [
    ...factLines({
      'Schedule id': schedule.scheduleId,
      State: stateOf(schedule),
      Note: schedule.note,
      When: describeTimes(spec),
      Except: spec?.exclusions.map(describeCalendar).join('; '),
      'Time zone': spec?.timeZone,
      From: shortTime(spec?.startTime),
      Until: shortTime(spec?.endTime),
      Jitter: formatDuration(spec?.jitter),
      Next: schedule.nextTimes.slice(0, NEXT_TIMES_SHOWN).map(shortTime).join(', '),
      'Workflow id': action?.workflowId,
      Type: action?.workflowType,
      'Task queue': action?.taskQueue,
      Input: action?.argsJson.map(compactJson).join(', '),
      Memo: namedValues(action?.memoJson),
      'Search attributes': namedValues(action?.searchAttributesJson),
      Overlap: policies?.overlap,
      'Catch-up window': formatDuration(policies?.catchupWindow),
      'On failure': policies?.pauseOnFailure ? 'Pause' : undefined,
      Actions: `${actionCount} taken, ${skippedCount} skipped, ${missedCount} missed, ${droppedCount} dropped`,
      Waiting: schedule.waitingCount || undefined,
      'Start error': schedule.startError,
      Remaining: Object.hasOwn(schedule, 'remainingActions') ? schedule.remainingActions : undefined,
    }),
    ...section('Recent runs', schedule.recentRuns, {
      ...RUN_REF_COLUMNS,
      STATUS: (run) => run.status,
      SCHEDULED: (run) => shortTime(run.scheduledTime),
    }),
    ...section('Open runs', schedule.openRuns, RUN_REF_COLUMNS),
  ];
}

function stateOf(schedule: Schedule): string {
  return schedule.paused ? 'Paused' : 'Active';
}

function describeTimes(spec: ScheduleSpec | undefined): string {
  const { cron = [], calendars = [], intervals = [] } = spec ?? {};
  return [...cron, ...calendars.map(describeCalendar), ...intervals.map(describeInterval)].join('; ') || 'never';
}

/** Leaves out the fields that have their defaults, but always shows the hour. */
function describeCalendar(calendar: ScheduleSpec_Calendar): string {
  const parts = CALENDAR_FIELDS.flatMap((field) => {
    const standard = TIME_OF_DAY_FIELDS.includes(field) ? '0' : '*';
    const value = calendar[field] || standard;
    return value !== standard || field === 'hour' ? [`${field}=${value}`] : [];
  });
  return parts.join(' ');
}

function describeInterval({ every, offset }: ScheduleSpec_Interval): string {
  return `every ${formatDuration(every)}${durationToMs(offset) > 0 ? `+${formatDuration(offset)}` : ''}`;
}
