// A run's pending activities and completion hooks, with what can be done about them.
import type { VNode } from 'preact';
import type { CompletionHook, PendingActivity, Run } from '../../data/admin.ts';
import { type Session, useSession } from '../../data/session.ts';
import { formatSetting, parseDuration } from '../../data/times.ts';
import { type Action, ActionButton, ActionButtons } from '../../parts/action.tsx';
import { Badge, counted, Name, Section, Time } from '../../parts/basics.tsx';
import { REASON } from '../../parts/fields.tsx';
import { FailureQuote } from '../../parts/payloads.tsx';
import { type Column, Table } from '../../parts/table.tsx';

const MAX_SHOWN = 20;

export function PendingActivities({
  run,
  activities,
}: {
  run: Run;
  activities: readonly PendingActivity[];
}): VNode | null {
  const session = useSession();
  if (activities.length === 0) return null;
  const worstFirst = activities.toSorted(
    (left, right) => Number(Boolean(right.pause)) - Number(Boolean(left.pause)) || right.attempt - left.attempt,
  );
  const columns: Column<PendingActivity>[] = [
    {
      title: 'Activity',
      cell: ({ activityType, activityId }) => (
        <>
          <Name>{activityType}</Name>{' '}
          <span class="hint">
            id&nbsp;<bdi>{activityId}</bdi>
          </span>
        </>
      ),
    },
    {
      title: 'State',
      cell: ({ state, attempt }) => <Badge state={state === 'Scheduled' && attempt > 1 ? 'Retrying' : state} />,
    },
    {
      title: 'Attempt',
      cell: ({ attempt, maximumAttempts }) => (maximumAttempts > 0 ? `${attempt} of ${maximumAttempts}` : attempt),
    },
    { title: 'Next attempt', cell: ({ nextAttemptTime }) => <Time at={nextAttemptTime} /> },
    { title: 'Heartbeat', cell: ({ lastHeartbeatTime }) => <Time at={lastHeartbeatTime} /> },
    { title: 'Last failure', cell: ({ lastFailure }) => lastFailure && <FailureQuote failure={lastFailure} /> },
    {
      title: 'Actions',
      cell: (activity) => (
        <div class="actions">
          <ActionButtons actions={activityActions(session, run, activity)} />
        </div>
      ),
    },
  ];
  return (
    <Section title="Pending activities">
      <Table
        label="Pending activities"
        columns={columns}
        rows={worstFirst.slice(0, MAX_SHOWN)}
        keyOf={({ activityId }) => activityId}
      />
      {activities.length > MAX_SHOWN && (
        <p class="hint">And {counted(activities.length - MAX_SHOWN, 'other')}, with no more attempts than these.</p>
      )}
    </Section>
  );
}

function activityActions({ call, caller }: Session, { workflowId, runId }: Run, activity: PendingActivity): Action[] {
  const { activityId, options } = activity;
  const ref = { workflowId, runId, activityId };
  const retry: Action = {
    label: 'Retry now',
    title: 'Retry activity now',
    explanation:
      'This ends its wait, and counts its attempts from 1 again. An attempt that is running is told to stop.',
    run: (_values, requestId) =>
      call('retryActivity', { ...ref, requestId }).then(() => 'The activity is being retried.'),
  };
  const pause: Action = {
    label: 'Pause',
    title: 'Pause activity',
    explanation: 'No attempt begins until it is resumed. One that is running is told at its next heartbeat.',
    fields: [REASON],
    run: ({ reason }, requestId) =>
      call('pauseActivity', { ...ref, reason, identity: caller.name, requestId }).then(() => 'Paused the activity.'),
  };
  const resume: Action = {
    label: 'Resume',
    title: 'Resume activity',
    run: (_values, requestId) => call('resumeActivity', { ...ref, requestId }).then(() => 'Resumed the activity.'),
  };
  const change: Action = {
    label: 'Change',
    title: 'Change activity',
    explanation: 'What is left empty stays as it is.',
    fields: [
      { name: 'taskQueue', label: 'Task queue', hint: `Now ${options?.taskQueue}.` },
      {
        name: 'timeout',
        label: 'Timeout of each attempt',
        hint: `Now ${formatSetting(options?.startToCloseTimeout)}.`,
      },
      {
        name: 'interval',
        label: 'Longest wait between attempts',
        hint: `Now ${formatSetting(options?.maximumInterval)}.`,
      },
      {
        name: 'attempts',
        label: 'Most attempts',
        kind: 'count',
        hint: `Now ${activity.maximumAttempts}. 0 is no limit.`,
      },
    ],
    async run({ taskQueue, timeout = '', interval = '', attempts }, requestId) {
      const changes = {
        taskQueue,
        startToCloseTimeout: parseDuration('The timeout', timeout),
        maximumInterval: parseDuration('The longest wait', interval),
        maximumAttempts: attempts ? Number(attempts) : undefined,
      };
      await call('updateActivity', { ...ref, options: changes, requestId });
      return 'Changed the activity.';
    },
  };
  return activity.pause === undefined ? [retry, pause, change] : [resume, change];
}

const HOOK_COLUMNS: readonly Column<CompletionHook>[] = [
  { title: 'URL', cell: ({ url }) => <Name>{url}</Name> },
  { title: 'State', cell: ({ state }) => <Badge state={state} /> },
  { title: 'Attempts', isNumber: true, cell: ({ attempts }) => attempts },
  { title: 'Next attempt', cell: ({ nextAttemptTime }) => <Time at={nextAttemptTime} /> },
  { title: 'Last error', cell: ({ lastError }) => lastError },
];

export function Hooks({
  run: { workflowId, runId },
  hooks,
}: {
  run: Run;
  hooks: readonly CompletionHook[];
}): VNode | null {
  const { call } = useSession();
  if (hooks.length === 0) return null;
  const resend: Action = {
    label: 'Send again',
    title: 'Send hooks again',
    explanation: 'The hooks that have given up begin their attempts anew.',
    run: () => call('resendHooks', { workflowId, runId }).then(() => 'The hooks are being sent again.'),
  };
  return (
    <Section title="Completion hooks">
      <Table label="Completion hooks" columns={HOOK_COLUMNS} rows={hooks} keyOf={({ url }) => url} />
      {hooks.some(({ state }) => state === 'GaveUp') && (
        <div class="pager">
          <ActionButton action={resend} />
        </div>
      )}
    </Section>
  );
}
