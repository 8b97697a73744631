// Runs whose code or activities keep failing.
import type { ComponentChildren } from 'preact';
import type { PendingActivity } from '../../../data/admin.ts';
import { memberText } from '../../../data/json-text.ts';
import { msOf } from '../../../data/times.ts';
import { counted, Name, Time } from '../../../parts/basics.tsx';
import { FailureQuote, readFailure } from '../../../parts/payloads.tsx';
import type { Evidence, Finding } from './finding.ts';

/** Only the first failure in a row is recorded, so that is the one to quote. */
export function failingTask({ description: { pendingWorkflowTask: task }, events }: Evidence): Finding | undefined {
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

export function failingActivity({ description, nowMs }: Evidence): Finding | undefined {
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
