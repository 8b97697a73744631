// Says in a sentence what a run is waiting for, or why it is stuck. Of several reasons, the one that needs a person is first.
import type { ComponentChildren, VNode } from 'preact';
import type { PendingActivity, Queue_Tasks, SlotWait } from '../../data/admin.ts';
import { memberText } from '../../data/json-text.ts';
import { hrefOf, runHref } from '../../data/route.ts';
import { useSession } from '../../data/session.ts';
import { formatSpan, msOf } from '../../data/times.ts';
import { counted, Name, NameLink, Time, type Tone, toneOf } from '../../parts/basics.tsx';
import { FailureQuote, readFailure } from '../../parts/payloads.tsx';
import type { Span } from './spans.ts';
import { isOpen, type RunState } from './use-run.ts';

/** A task that has waited this long is not just on its way to a worker. */
const UNSERVED_MS = 3000;

interface Finding {
  readonly tone: Tone;
  readonly sentence: ComponentChildren;
  readonly advice?: ComponentChildren;
}

interface Evidence extends RunState {
  readonly spans: readonly Span[];
  readonly nowMs: number;
}

const FINDERS = [closed, paused, unserved, failingTask, failingActivity, pausedActivity, awaitedSlot, atWork, asleep];

export function Situation({ state, spans }: { state: RunState; spans: readonly Span[] }): VNode {
  const evidence = { ...state, spans, nowMs: useSession().now() };
  const { tone, sentence, advice } = FINDERS.map((find) => find(evidence)).find(Boolean) ?? idle(evidence);
  return (
    <section class={`situation ${tone}`} aria-label="Situation">
      <p class="lead">{sentence}</p>
      {advice && <p>{advice}</p>}
      {state.description.cancelRequested && isOpen(state.run) && (
        <p>It has been asked to cancel, and has not ended yet.</p>
      )}
    </section>
  );
}

function closed({ run, description: { outcome }, events }: Evidence): Finding | undefined {
  if (isOpen(run)) return undefined;
  const took = formatSpan((msOf(run.closeTime) ?? 0) - (msOf(run.startTime) ?? 0));
  const failure = outcome?.failure && <FailureQuote failure={outcome.failure} />;
  const sentences: Record<string, ComponentChildren> = {
    Completed: `It completed after ${took}.`,
    Failed: (
      <>
        It failed after {took}, with {failure}
      </>
    ),
    Terminated: (
      <>
        It was terminated after {took}: {failure}
      </>
    ),
    Canceled: `It was canceled after ${took}.`,
    TimedOut: `It timed out after ${took}.`,
    ContinuedAsNew: `It continued as new after ${took}.`,
  };
  const runId = events.at(-1)?.attributes.newExecutionRunId;
  const advice = runId && (
    <>
      The workflow goes on in <a href={runHref({ workflowId: run.workflowId, runId })}>the next run</a>.
    </>
  );
  return { tone: toneOf(run.status), sentence: sentences[run.status], advice };
}

function paused({ description: { pause } }: Evidence): Finding | undefined {
  if (pause === undefined) return undefined;
  return {
    tone: 'warn',
    sentence: (
      <>
        It has been paused since <Time at={pause.time} />, by <Name>{pause.identity}</Name>
        {pause.reason ? (
          <>
            : <q>{pause.reason}</q>
          </>
        ) : (
          '.'
        )}
      </>
    ),
    advice: 'None of its code or activities begin until it is resumed. Signals and results are kept for then.',
  };
}

function unserved({ run, description, queues, nowMs }: Evidence): Finding | undefined {
  const { pendingWorkflowTask: task, pendingActivities, slotWaits } = description;
  if (slotWaits.some(({ activityId }) => activityId === '')) return undefined;
  const judge = (
    queue: string,
    tasks: Queue_Tasks | undefined,
    readyMs: number,
    work: ComponentChildren,
  ): Finding | undefined => {
    if (tasks === undefined || readyMs > nowMs) return undefined;
    const link = <NameLink href={hrefOf('queue', { name: queue })}>{queue}</NameLink>;
    if (tasks.workers.length === 0) {
      const advice = 'Start a worker for that queue in this namespace, or check how its name is spelt.';
      return {
        tone: 'bad',
        sentence: (
          <>
            No worker polls the queue {link}, so {work} cannot begin.
          </>
        ),
        advice,
      };
    }
    if (nowMs - readyMs < UNSERVED_MS) return undefined;
    const lastPollMs = Math.max(...tasks.workers.map((worker) => msOf(worker.lastPollTime) ?? 0));
    if (nowMs - lastPollMs > UNSERVED_MS && tasks.maxPerSecond === undefined) {
      const sentence = (
        <>
          No worker has polled the queue {link} since <Time at={lastPollMs} isRelative />, so {work} cannot begin.
        </>
      );
      return { tone: 'bad', sentence, advice: 'Its workers have stopped, or are all busy.' };
    }
    const advice =
      tasks.maxPerSecond === undefined
        ? 'More workers would clear it sooner.'
        : `Its workers ask for at most ${tasks.maxPerSecond} a second.`;
    return {
      tone: 'warn',
      sentence: (
        <>
          The queue {link} has a backlog of {counted(tasks.backlogCount, 'task')}, in which {work} waits.
        </>
      ),
      advice,
    };
  };
  const slotless = new Set(slotWaits.map(({ activityId }) => activityId));
  const ready = pendingActivities.filter(({ state, activityId }) => state === 'Scheduled' && !slotless.has(activityId));
  const findings = ready.map(({ options, scheduledTime, activityType }) => {
    const queue = options?.taskQueue ?? '';
    return judge(
      queue,
      queues.get(queue)?.activityTasks,
      msOf(scheduledTime) ?? 0,
      <>
        the activity <Name>{activityType}</Name>
      </>,
    );
  });
  if (task?.state !== 'Scheduled') return findings.find(Boolean);
  const tasks = queues.get(run.taskQueue)?.workflowTasks;
  return (
    judge(run.taskQueue, tasks, msOf(task.scheduledTime) ?? 0, "the workflow's next step") ?? findings.find(Boolean)
  );
}

/** Only the first failure in a row is recorded, so that is the one to quote. */
function failingTask({ description: { pendingWorkflowTask: task }, events }: Evidence): Finding | undefined {
  const end = events.findLast(({ type }) => /^WorkflowTask(Completed|Failed|TimedOut)$/.test(type));
  if (task === undefined || end === undefined || end.type === 'WorkflowTaskCompleted') return undefined;
  const failure = readFailure(memberText(end.json, 'failure'));
  const quote = failure && <FailureQuote failure={failure} />;
  if (end.attributes.cause === 'NonDeterministicError') {
    const advice =
      'Deploy the code that it began with, or guard the change with a patch. It is retried until then, and nothing is lost.';
    return { tone: 'bad', sentence: <>The code no longer matches its history: {quote}</>, advice };
  }
  if (task.attempt === 1) return undefined;
  if (end.type === 'WorkflowTaskTimedOut') {
    const advice =
      'Workers take its task and do not answer in time. Look for a crash, a loop or a missing workflow type in their logs.';
    return { tone: 'bad', sentence: `Its workflow task timed out, and is at attempt ${task.attempt}.`, advice };
  }
  const sentence = (
    <>
      Its workflow task failed with {quote ?? end.attributes.cause}, and is at attempt {task.attempt}.
    </>
  );
  return {
    tone: 'bad',
    sentence,
    advice: 'Mend the workflow code and deploy it. The task is retried until then, and nothing is lost.',
  };
}

function failingActivity({ description, nowMs }: Evidence): Finding | undefined {
  const failing = description.pendingActivities.filter(({ lastFailure, pause }) => lastFailure && !pause);
  const [worst] = failing.toSorted((left, right) => right.attempt - left.attempt);
  if (worst?.lastFailure === undefined) return undefined;
  const { attempt, maximumAttempts, activityType, lastFailure } = worst;
  const others =
    failing.length > 1
      ? ` ${counted(failing.length - 1, 'other activity is', 'other activities are')} failing too.`
      : '';
  return {
    tone: 'warn',
    sentence: (
      <>
        Attempt {Math.max(attempt - 1, 1)} of the activity <Name>{activityType}</Name> failed with{' '}
        <FailureQuote failure={lastFailure} />, and {nextAttempt(worst, nowMs)}.
      </>
    ),
    advice:
      (maximumAttempts > 0
        ? `It has ${counted(maximumAttempts, 'attempt')} in all.`
        : 'There is no limit to its attempts.') + others,
  };
}

function nextAttempt({ state, nextAttemptTime }: PendingActivity, nowMs: number): ComponentChildren {
  if (state !== 'Scheduled') return 'the next is running';
  return (msOf(nextAttemptTime) ?? 0) > nowMs ? (
    <>
      the next is at <Time at={nextAttemptTime} isRelative />
    </>
  ) : (
    'the next is due'
  );
}

function pausedActivity({ description }: Evidence): Finding | undefined {
  const { activityType = '', pause } = description.pendingActivities.find((each) => each.pause) ?? {};
  if (pause === undefined) return undefined;
  const sentence = (
    <>
      The activity <Name>{activityType}</Name> has been paused since <Time at={pause.time} />
      {pause.reason ? (
        <>
          : <q>{pause.reason}</q>
        </>
      ) : (
        '.'
      )}
    </>
  );
  return { tone: 'warn', sentence, advice: 'Resume it below.' };
}

function awaitedSlot({ description: { slotWaits, pendingActivities } }: Evidence): Finding | undefined {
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
  const links = holders.map((holder, index) => (
    <>
      {index > 0 && ', '}
      <NameLink href={runHref(holder)}>{holder.workflowId}</NameLink>
    </>
  ));
  return (
    <>
      That key has {counted(slots, 'slot')}, held by {links}
      {slots > holders.length && ' and others'}.
    </>
  );
}

function atWork({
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

function asleep({ run, spans, nowMs }: Evidence): Finding | undefined {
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

function idle({ events }: Evidence): Finding {
  const isWhole = events[0]?.id === 1;
  const sentence = `It is waiting for a signal or an update${isWhole ? '' : ', or for a timer from before the events shown'}.`;
  return { tone: 'busy', sentence };
}
