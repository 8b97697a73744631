// Runs that have ended, or that someone has paused.
import type { ComponentChildren } from 'preact';
import { runHref } from '../../../data/route.ts';
import { formatSpan, msOf } from '../../../data/times.ts';
import { Name, Time, toneOf } from '../../../parts/basics.tsx';
import { FailureQuote } from '../../../parts/payloads.tsx';
import { isOpen } from '../use-run.ts';
import type { Evidence, Finding } from './finding.ts';

export function closed({ run, description: { outcome }, events }: Evidence): Finding | undefined {
  if (isOpen(run)) return undefined;
  // A run with a delay or a cron schedule begins later than it is started.
  const tookMs = (msOf(run.closeTime) ?? 0) - (msOf(run.executionTime ?? run.startTime) ?? 0);
  const when = tookMs < 0 ? 'before it began' : `after ${formatSpan(tookMs)}`;
  const failure = outcome?.failure && <FailureQuote failure={outcome.failure} />;
  const sentences: Record<string, ComponentChildren> = {
    Completed: `It completed ${when}.`,
    Failed: (
      <>
        It failed {when}, with {failure}
      </>
    ),
    Terminated: (
      <>
        It was terminated {when}: {failure}
      </>
    ),
    Canceled: `It was canceled ${when}.`,
    TimedOut: `It timed out ${when}.`,
    ContinuedAsNew: `It continued as new ${when}.`,
  };
  const runId = events.at(-1)?.attributes.newExecutionRunId;
  const advice = runId && (
    <>
      The workflow goes on in <a href={runHref({ workflowId: run.workflowId, runId })}>the next run</a>.
    </>
  );
  return { tone: toneOf(run.status), sentence: sentences[run.status], advice };
}

export function paused({ description: { pause } }: Evidence): Finding | undefined {
  if (pause === undefined) return undefined;
  return {
    tone: 'warn',
    sentence: (
      <>
        It has been paused since <Time at={pause.time} />, by <Name>{pause.identity}</Name>
        {endWithReason(pause.reason)}
      </>
    ),
    advice: 'None of its code or activities begin until it is resumed. Signals and results are kept for then.',
  };
}

export function pausedActivity({ description }: Evidence): Finding | undefined {
  const { activityType = '', pause } = description.pendingActivities.find((each) => each.pause) ?? {};
  if (pause === undefined) return undefined;
  const sentence = (
    <>
      The activity <Name>{activityType}</Name> has been paused since <Time at={pause.time} />
      {endWithReason(pause.reason)}
    </>
  );
  return { tone: 'warn', sentence, advice: 'Resume it below.' };
}

function endWithReason(reason: string): ComponentChildren {
  if (reason === '') return '.';
  return (
    <>
      : <q>{reason}</q>
    </>
  );
}
