// Runs that only need time: for a slot, for work in progress, for a timer or for a message.
import type { ComponentChildren } from 'preact';
import type { SlotWait } from '../../../data/admin.ts';
import { hrefOf, runHref } from '../../../data/route.ts';
import { msOf } from '../../../data/times.ts';
import { counted, Name, NameLink, Time } from '../../../parts/basics.tsx';
import type { Evidence, Finding } from './finding.ts';

export function awaitedSlot({ description: { slotWaits, pendingActivities } }: Evidence): Finding | undefined {
  const [wait] = slotWaits;
  if (wait === undefined) return undefined;
  const activity = pendingActivities.find(({ activityId }) => activityId === wait.activityId);
  const who =
    activity === undefined ? (
      'It'
    ) : (
      <>
        The activity <Name>{activity.activityType}</Name>
      </>
    );
  const limit = (
    <NameLink href={hrefOf('limit', { name: wait.limit, key: JSON.stringify(wait.key) })}>{wait.limit}</NameLink>
  );
  const place = wait.aheadCount === 0 ? 'and is next' : `behind ${counted(wait.aheadCount, 'other')}`;
  return {
    tone: 'warn',
    sentence: (
      <>
        {who} waits for a slot of the limit {limit} with the key <q>{wait.key}</q>, {place}.
      </>
    ),
    advice: holdersOf(wait),
  };
}

function holdersOf({ slots, holders }: SlotWait): ComponentChildren {
  if (holders.length === 0) return slots === 0 ? 'That key has no slots. Raise the limit to let it go on.' : undefined;
  // Several activities of one run may each hold a slot.
  const runs = [...new Map(holders.map((holder) => [holder.runId, holder])).values()];
  const links = runs.map((holder, index) => (
    <>
      {index > 0 && ', '}
      <NameLink href={runHref(holder)}>{holder.workflowId}</NameLink>
    </>
  ));
  return (
    <>
      That key has {counted(slots, 'slot')}, held by {links}
      {slots > holders.length && ' and perhaps others'}.
    </>
  );
}

export function atWork({
  description: { pendingWorkflowTask: task, pendingActivities, pendingChildren },
}: Evidence): Finding | undefined {
  const [activity] = pendingActivities;
  const [child] = pendingChildren;
  const andMore = (count: number): string => (count > 1 ? ` and ${counted(count - 1, 'other')}` : '');
  if (activity !== undefined) {
    const advice = activity.state === 'Started' && (
      <>
        The worker <Name>{activity.lastWorker}</Name> has been running it since{' '}
        <Time at={activity.startTime} isRelative />.
      </>
    );
    return {
      tone: 'busy',
      sentence: (
        <>
          It is waiting for the activity <Name>{activity.activityType}</Name>
          {andMore(pendingActivities.length)}.
        </>
      ),
      advice,
    };
  }
  if (child !== undefined) {
    const link = <NameLink href={runHref(child)}>{child.workflowId}</NameLink>;
    return {
      tone: 'busy',
      sentence: (
        <>
          It is waiting for its child {link}
          {andMore(pendingChildren.length)}.
        </>
      ),
    };
  }
  return (
    task && {
      tone: 'busy',
      sentence: task.state === 'Started' ? 'A worker is running its code.' : 'Its next step is on its way to a worker.',
    }
  );
}

export function asleep({ run, spans, nowMs }: Evidence): Finding | undefined {
  if ((msOf(run.executionTime) ?? 0) > nowMs)
    return {
      tone: 'busy',
      sentence: (
        <>
          It begins at <Time at={run.executionTime} isRelative />.
        </>
      ),
    };
  const dueTimes = spans.flatMap(({ state, dueMs }) => (state === 'Waiting' && dueMs !== undefined ? dueMs : []));
  if (dueTimes.length === 0) return undefined;
  const sentence = (
    <>
      It is waiting for a timer that fires at <Time at={Math.min(...dueTimes)} isRelative />.
    </>
  );
  return { tone: 'busy', sentence, advice: 'A signal or an update may wake it sooner.' };
}

export function idle({ events }: Evidence): Finding {
  const isWhole = events[0]?.id === 1;
  const sentence = `It is waiting for a signal or an update${isWhole ? '' : ', or for a timer from before the events shown'}.`;
  return { tone: 'busy', sentence };
}
