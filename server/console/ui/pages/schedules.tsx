import { durationMs } from '@bufbuild/protobuf/wkt';
import type { VNode } from 'preact';
import type {
  Schedule,
  Schedule_StartedRun,
  ScheduleSpec,
  ScheduleSpec_Calendar,
  ScheduleSpec_Interval,
} from '../data/admin.ts';
import type { Call } from '../data/api.ts';
import { filterHref, hrefOf, type Params, runHref } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { formatSetting } from '../data/times.ts';
import { useLoad } from '../data/use-load.ts';
import { type Action, ActionButtons } from '../parts/action.tsx';
import {
  Badge,
  Empty,
  ErrorNote,
  Facts,
  inWords,
  Name,
  NameLink,
  Page,
  Section,
  Time,
  When,
} from '../parts/basics.tsx';
import { Listing } from '../parts/listing.tsx';
import { Labelled, Payloads } from '../parts/payloads.tsx';
import { type Column, Table } from '../parts/table.tsx';

const REFRESH_MS = 3000;
const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];
const EXAMPLE = 'perdure schedule create nightly --cron "30 2 * * *" --type report --task-queue reports';

const COLUMNS: readonly Column<Schedule>[] = [
  { title: 'Schedule id', cell: ({ scheduleId: id }) => <NameLink href={hrefOf('schedule', { id })}>{id}</NameLink> },
  { title: 'State', cell: (schedule) => <Badge state={stateOf(schedule)} /> },
  { title: 'Workflow type', cell: ({ action }) => <Name>{action?.workflowType ?? ''}</Name> },
  { title: 'When', cell: ({ spec }) => describeSpec(spec) },
  { title: 'Next run', cell: ({ paused, nextTimes }) => !paused && <Time at={nextTimes[0]} isRelative /> },
  { title: 'Last run', cell: ({ recentRuns }) => <Time at={recentRuns.at(-1)?.startTime} /> },
];

const RUN_COLUMNS: readonly Column<Schedule_StartedRun>[] = [
  { title: 'Workflow id', cell: (run) => <NameLink href={runHref(run)}>{run.workflowId}</NameLink> },
  { title: 'Status', cell: ({ status }) => status && <Badge state={status} /> },
  { title: 'Due', cell: (run) => <Time at={run.scheduledTime} /> },
  { title: 'Started', cell: (run) => <Time at={run.startTime} /> },
];

export function SchedulesPage({ params }: { params: Params }): VNode {
  const { call } = useSession();
  return (
    <Page title="Schedules">
      <Listing
        label="Schedules"
        columns={COLUMNS}
        page={params.page}
        read={(paging) => call('listSchedules', paging).then((reply) => ({ ...reply, rows: reply.schedules }))}
        keyOf={({ scheduleId }) => scheduleId}
        empty={
          <Empty title="There is no schedule here." command={EXAMPLE}>
            A schedule starts a workflow at set times. Create one from an SDK, or from a terminal:
          </Empty>
        }
      />
    </Page>
  );
}

export function SchedulePage({ params: { id: scheduleId = '' } }: { params: Params }): VNode {
  const { call } = useSession();
  const loaded = useLoad(() => call('describeSchedule', { scheduleId }), { keys: [scheduleId], refreshMs: REFRESH_MS });
  const { data } = loaded;
  return (
    <Page
      kind="Schedule"
      title={scheduleId}
      badge={data && <Badge state={stateOf(data)} />}
      actions={data && <ActionButtons actions={actionsFor(call, data)} />}
    >
      <When loaded={loaded}>{(schedule) => <ScheduleView schedule={schedule} />}</When>
    </Page>
  );
}

function ScheduleView({ schedule }: { schedule: Schedule }): VNode {
  const { scheduleId, action, policies, nextTimes, recentRuns, startError } = schedule;
  const countOf = (count: bigint): string | false => count > 0 && count.toLocaleString();
  return (
    <>
      <ErrorNote
        error={startError === '' ? undefined : new Error(`Its latest run could not be started. ${startError}`)}
      />
      <Facts
        facts={{
          When: describeSpec(schedule.spec),
          'Workflow type': <Name>{action?.workflowType ?? ''}</Name>,
          'Task queue': (
            <NameLink href={hrefOf('queue', { name: action?.taskQueue })}>{action?.taskQueue ?? ''}</NameLink>
          ),
          'If the last run is open': inWords(policies?.overlap ?? ''),
          Note: schedule.note,
          'Runs started': schedule.actionCount.toLocaleString(),
          'Runs left': schedule.remainingActions?.toLocaleString(),
          Waiting: countOf(schedule.waitingCount),
          Skipped: countOf(schedule.skippedCount),
          Missed: countOf(schedule.missedCount),
          Dropped: countOf(schedule.droppedCount),
        }}
      />
      {action && action.argsJson.length > 0 && (
        <div class="panels">
          <Labelled label="Input">
            <Payloads listJson={`[${action.argsJson.join(',')}]`} />
          </Labelled>
        </div>
      )}
      <Section title={schedule.paused ? 'Next runs, once it is resumed' : 'Next runs'}>
        {nextTimes.length === 0 && <p class="hint">It has no more times. It can still be triggered.</p>}
        <ol class="times">
          {nextTimes.map((time) => (
            <li key={String(time.seconds)}>
              <Time at={time} isRelative />
            </li>
          ))}
        </ol>
      </Section>
      <Section title="Recent runs">
        {recentRuns.length === 0 ? (
          <p class="hint">It has started none yet. Trigger it to try it now.</p>
        ) : (
          <Table label="Recent runs" columns={RUN_COLUMNS} rows={recentRuns.toReversed()} keyOf={(run) => run.runId} />
        )}
        <p class="pager">
          <a class="button" href={filterHref('TemporalScheduledById', scheduleId)}>
            Show all its runs
          </a>
        </p>
      </Section>
    </>
  );
}

function actionsFor(call: Call, { scheduleId, paused }: Schedule): Action[] {
  const trigger: Action = {
    label: 'Trigger',
    title: 'Start a run now',
    explanation: "If its last run is still open, the schedule's overlap policy decides.",
    run: (_values, requestId) =>
      call('triggerSchedule', { scheduleId, requestId }).then(() => 'Triggered the schedule.'),
  };
  const pauseOrResume: Action = {
    label: paused ? 'Resume' : 'Pause',
    title: paused ? 'Resume schedule' : 'Pause schedule',
    fields: [{ name: 'note', label: 'Note' }],
    async run({ note }) {
      await call(paused ? 'unpauseSchedule' : 'pauseSchedule', { scheduleId, note });
      return paused ? 'Resumed the schedule.' : 'Paused the schedule.';
    },
  };
  const remove: Action = {
    label: 'Delete',
    title: 'Delete schedule',
    isDestructive: true,
    explanation: (
      <>
        This removes <Name>{scheduleId}</Name> for good. The runs that it has started go on.
      </>
    ),
    async run() {
      await call('deleteSchedule', { scheduleId });
      return { announcement: 'Deleted the schedule.', href: hrefOf('schedules') };
    },
  };
  return [trigger, pauseOrResume, remove];
}

function stateOf({ paused, nextTimes }: Schedule): string {
  if (paused) return 'Paused';
  return nextTimes.length === 0 ? 'Ended' : 'Active';
}

function describeSpec(spec: ScheduleSpec | undefined): string {
  const { intervals = [], calendars = [], exclusions = [], timeZone } = spec ?? {};
  const parts = [
    ...intervals.map(describeInterval),
    ...calendars.map((calendar) => `${describeCalendar(calendar)} (${timeZone || 'UTC'})`),
    ...exclusions.map((calendar) => `except ${describeCalendar(calendar)}`),
  ];
  return parts.join('; ') || 'only when triggered';
}

function describeInterval({ every, offset }: ScheduleSpec_Interval): string {
  const isOffset = offset !== undefined && durationMs(offset) > 0;
  return `every ${formatSetting(every)}${isOffset ? `, offset by ${formatSetting(offset)}` : ''}`;
}

function describeCalendar({ second, minute, hour, dayOfWeek, dayOfMonth, month, year }: ScheduleSpec_Calendar): string {
  const clock = [hour || '0', minute || '0', ...(Number(second) === 0 ? [] : [second])];
  const named = (fields: Record<string, string | undefined>): string[] =>
    Object.entries(fields).flatMap(([name, value]) => (value && value !== '*' ? `${name} ${value}` : []));
  const weekdays = dayOfWeek.replace(/(?<!\/)\d/g, (digit) => WEEKDAYS[Number(digit) % 7] ?? digit);
  const days = named({ on: weekdays, day: dayOfMonth, month, year });
  if (clock.every((field) => /^\d+$/.test(field))) {
    return [`at ${clock.map((field) => field.padStart(2, '0')).join(':')}`, ...days].join(', ');
  }
  return [...named({ hour: clock[0], minute: clock[1], second: clock[2] }), ...days].join(', ') || 'every minute';
}
