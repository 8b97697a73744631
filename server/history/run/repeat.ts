// A run that ends may be followed by another: a retry, the next of its cron schedule, or one that it asked for.

import {
  ContinueAsNewInitiator,
  EventType,
  type Failure,
  HistoryEvent,
  type Payloads,
  RetryState,
  TimeoutType,
  WorkflowExecutionStatus,
} from '../../../proto/generated/api.ts';
import { durationToMs } from '../../../proto/time.ts';
import { closeRun } from './close.ts';
import { cronDelayMs } from './cron.ts';
import { timeoutFailure } from './failures.ts';
import { beginRun, createRun, type RunOrigin } from './new-run.ts';
import { inheritPause } from './pause.ts';
import { decideRetry } from './retry-policy.ts';
import { type Run, SOLE_ITEM } from './run.ts';
import { type RunPlan, readPlan } from './run-plan.ts';
import { forceCloseWorkflowTask } from './workflow-task.ts';

export interface Successor {
  readonly plan: RunPlan;
  readonly origin: RunOrigin;
}

export interface Sequel {
  readonly retryState: RetryState;
  readonly successor?: Successor;
}

/** Decides what follows a run that has completed with a result, or has failed. */
export function decideSequel(run: Run, end: { result: Payloads | undefined } | { failure: Failure }): Sequel {
  const template = run.repeatTemplate.get(SOLE_ITEM);
  const event = template && HistoryEvent.decode(template.event);
  const started = event?.workflowExecutionStartedEventAttributes;
  if (started === undefined) return { retryState: RetryState.RetryPolicyNotSet };

  const { info } = run;
  const { nowMs } = run.context;
  const failure = 'failure' in end ? end.failure : undefined;
  const lastCompletionResult = 'result' in end ? end.result : started.lastCompletionResult;
  const successorOf = (initiator: ContinueAsNewInitiator, attempt: number, delayMs: number): Successor => ({
    plan: readPlan(started),
    origin: {
      runId: run.context.newId(),
      previous: info,
      initiator,
      attempt,
      delayMs: spaceOut(run, delayMs),
      continuedFailure: failure,
      lastCompletionResult,
      links: event?.links,
    },
  });

  // Unlike an activity, a workflow cannot ask for a delay beyond its maximum interval.
  const longestAskedDelayMs = durationToMs(started.retryPolicy?.maximumInterval);
  const attempt = { number: started.attempt, failure, nowMs, expiryMs: info.executionExpiryMs, longestAskedDelayMs };
  const retry = failure === undefined ? { state: RetryState.Unspecified } : decideRetry(started.retryPolicy, attempt);
  const retryState = retry.state;
  if (retry.delayMs !== undefined) {
    return { retryState, successor: successorOf(ContinueAsNewInitiator.Retry, started.attempt + 1, retry.delayMs) };
  }
  const cronMs = started.cronSchedule === '' ? undefined : cronDelayMs(started.cronSchedule, info.executionMs, nowMs);
  if (cronMs === undefined) return { retryState };
  return { retryState, successor: successorOf(ContinueAsNewInitiator.CronSchedule, 1, cronMs) };
}

/** Lengthens a delay so that a workflow which does nothing but start over cannot flood the database with runs. */
export function spaceOut(run: Run, delayMs: number): number {
  const { nowMs, limits } = run.context;
  // A run whose wait was cut short ends before the time at which it was due to begin.
  const lifeMs = Math.max(nowMs - run.info.executionMs, 0);
  return Math.max(delayMs, limits.runSpacingMs - lifeMs);
}

export function startSuccessor(run: Run, successor: Successor | undefined): void {
  if (successor === undefined) return;
  const next = createRun(run.workflow, successor.plan, successor.origin);
  inheritPause(next, run);
  beginRun(next);
}

/** The run timeout can be followed by a retry or a cron run. The execution timeout ends the chain. */
export function timeOutRun(run: Run): void {
  const { executionExpiryMs } = run.info;
  const chainIsOver = executionExpiryMs !== 0 && executionExpiryMs <= run.context.nowMs;
  const failure = timeoutFailure('workflow timeout', TimeoutType.StartToClose);
  const { retryState, successor }: Sequel = chainIsOver
    ? { retryState: RetryState.Timeout }
    : decideSequel(run, { failure });
  forceCloseWorkflowTask(run);
  const event = {
    eventType: EventType.WorkflowExecutionTimedOut,
    workflowExecutionTimedOutEventAttributes: { retryState, newExecutionRunId: successor?.origin.runId },
  };
  closeRun(run, WorkflowExecutionStatus.TimedOut, event, { hasSuccessor: successor !== undefined });
  startSuccessor(run, successor);
}
