// An activity from the moment it is scheduled. Attempts and heartbeats add no events: only its end does.

import { EventType, Failure, Payloads, type Priority, RetryState, TimeoutType } from '../../../proto/generated/api.ts';
import { ActivityStage, PendingActivity, type RunInfo } from '../../../proto/generated/records.ts';
import { msToTimestamp } from '../../../proto/time.ts';
import { invalidArgument, notFound, quote } from '../../common/errors.ts';
import { inheritPriority } from '../../common/priority.ts';
import { encodedSize } from '../../common/validation.ts';
import { canceledBeforeStartEvent } from './activity-commands.ts';
import { afterResetAttempt } from './activity-control.ts';
import { recordEvent } from './buffer.ts';
import { activityDeadline } from './deadline-queue.ts';
import { detach } from './detach.ts';
import type { NewEvent } from './events.ts';
import { SERVER_IDENTITY } from './events.ts';
import { abridgeFailure, serverFailure, timeoutFailure } from './failures.ts';
import { decideRetry, type RetryDecision } from './retry-policy.ts';
import type { Run } from './run.ts';
import { offerTask, withdrawTask } from './task-offers.ts';
import { ensureWorkflowTask } from './workflow-task.ts';

/** The last failure is rewritten with every attempt and heartbeat, so a large one is abridged. */
const LAST_FAILURE_BYTES = 4096;

/** What a worker is to be sent. The input is read from the Scheduled event after the commit. */
export interface StartedActivity {
  readonly kind: 'activity';
  readonly workflowId: string;
  readonly info: RunInfo;
  readonly activity: PendingActivity;
  readonly priority: Priority | undefined;
}

/** A token names one attempt. Ids name whichever is current. */
export type ActivityAddress = { readonly eventId: number; readonly startId: string } | { readonly activityId: string };

export function startActivity(run: Run, eventId: number, identity: string): StartedActivity {
  const waiting = run.activities.get(eventId);
  if (waiting?.stage !== ActivityStage.Waiting) throw new Error(`Activity ${eventId} is not waiting to start.`);
  withdrawTask(run, eventId, waiting);
  const activity: PendingActivity = Object.assign(PendingActivity.create(waiting), {
    stage: ActivityStage.Started,
    inBacklog: false,
    startedMs: run.context.nowMs,
    startId: run.context.newId(),
    identity,
  });
  run.activities.put(activity);
  const priority = inheritPriority(run.info.priority, activity.priority);
  return { kind: 'activity', workflowId: run.workflow.id, info: run.info, activity, priority };
}

/** Offers again, without using up an attempt, an activity whose task is known not to have reached its worker. */
export function returnActivity(run: Run, { id, startId }: Pick<PendingActivity, 'id' | 'startId'>): void {
  const activity = run.activities.get(id);
  if (activity?.stage !== ActivityStage.Started || activity.startId !== startId) return;
  if (activity.cancelRequestedEventId !== 0) {
    run.activities.delete(id);
    recordEvent(run, canceledBeforeStartEvent(activity, SERVER_IDENTITY));
    ensureWorkflowTask(run);
    return;
  }
  const stage = activity.pause === undefined ? ActivityStage.Waiting : ActivityStage.BackingOff;
  run.activities.put({ ...activity, stage, startedMs: 0, startId: '' });
  offerTask(run, id);
}

function findActivity(run: Run, address: ActivityAddress): PendingActivity {
  if ('activityId' in address) {
    const activity = run.activities.named(address.activityId);
    if (activity !== undefined) return activity;
    throw notFound(`Activity ${quote(address.activityId)} is not pending. It may have finished already.`);
  }
  const activity = run.activities.get(address.eventId);
  if (activity?.stage === ActivityStage.Started && activity.startId === address.startId) return activity;
  throw notFound('Activity task not found. This attempt has timed out or has been answered already.');
}

function findStartedActivity(run: Run, address: ActivityAddress): PendingActivity {
  const activity = findActivity(run, address);
  if (activity.stage === ActivityStage.Started) return activity;
  throw notFound(`Activity ${quote(activity.activityId)} is pending, but no worker has started it.`);
}

/** What the worker should know, and perhaps stop for. */
export interface HeartbeatAnswer {
  readonly cancelRequested: boolean;
  readonly activityPaused?: boolean;
  readonly activityReset?: boolean;
}

export function recordHeartbeat(
  run: Run,
  address: ActivityAddress,
  details: Payloads | undefined,
  identity: string,
): HeartbeatAnswer {
  const activity = findStartedActivity(run, address);
  run.activities.put({
    ...activity,
    lastHeartbeatMs: run.context.nowMs,
    heartbeatDetails: details,
    identity: activity.identity || identity,
  });
  return {
    cancelRequested: activity.cancelRequestedEventId !== 0,
    activityPaused: activity.pause !== undefined,
    activityReset: activity.wasReset,
  };
}

export function completeActivity(
  run: Run,
  address: ActivityAddress,
  result: Payloads | undefined,
  identity: string,
): void {
  let activity = findActivity(run, address);
  if (activity.stage !== ActivityStage.Started) {
    // Completed from outside, between attempts. Workers expect a Started event before every result.
    activity = { ...activity, stage: ActivityStage.Started, startedMs: run.context.nowMs, identity };
  }
  closeActivity(run, activity, (ids) => ({
    eventType: EventType.ActivityTaskCompleted,
    activityTaskCompletedEventAttributes: { result, identity, ...ids },
  }));
  ensureWorkflowTask(run);
}

export function failActivity(
  run: Run,
  address: ActivityAddress,
  report: { failure: Failure | undefined; lastHeartbeatDetails?: Payloads; identity: string },
): void {
  const { failure, lastHeartbeatDetails, identity } = report;
  let activity = findStartedActivity(run, address);
  if (lastHeartbeatDetails !== undefined) {
    activity = {
      ...activity,
      heartbeatDetails: detach(Payloads, lastHeartbeatDetails),
      lastHeartbeatMs: run.context.nowMs,
    };
  }
  const { state: retryState } = retryIfAllowed(run, activity, failure);
  if (retryState === RetryState.InProgress) return;
  closeActivity(run, activity, (ids) => ({
    eventType: EventType.ActivityTaskFailed,
    activityTaskFailedEventAttributes: { failure, identity, retryState, ...ids },
  }));
  ensureWorkflowTask(run);
}

export function confirmActivityCancel(
  run: Run,
  address: ActivityAddress,
  details: Payloads | undefined,
  identity: string,
): void {
  const activity = findStartedActivity(run, address);
  const latestCancelRequestedEventId = activity.cancelRequestedEventId;
  if (latestCancelRequestedEventId === 0) {
    throw invalidArgument(
      `Activity ${quote(activity.activityId)} cannot be marked as canceled, because its workflow has not asked for that.`,
    );
  }
  closeActivity(run, activity, (ids) => ({
    eventType: EventType.ActivityTaskCanceled,
    activityTaskCanceledEventAttributes: { details, identity, latestCancelRequestedEventId, ...ids },
  }));
  ensureWorkflowTask(run);
}

/** Acts on the activity's earliest deadline, which has passed. Returns whether the workflow has an event to handle. */
export function passActivityDeadline(run: Run, activity: PendingActivity): boolean {
  const timeoutType = activityDeadline(activity)?.timeoutType;
  if (timeoutType === undefined) {
    run.activities.put({ ...activity, stage: ActivityStage.Waiting });
    offerTask(run, activity.id);
    return false;
  }
  const failureOf = (type: TimeoutType, extra?: Parameters<typeof timeoutFailure>[2]): Failure =>
    timeoutFailure(`activity ${TimeoutType[type]} timeout`, type, extra);
  const { state: retryState } = retryIfAllowed(run, activity, failureOf(timeoutType));
  if (retryState === RetryState.InProgress) return false;
  // With no time left for another attempt, it is the overall timeout that ends the activity.
  const outOfTime = retryState === RetryState.Timeout && timeoutType !== TimeoutType.ScheduleToStart;
  const failure = failureOf(outOfTime ? TimeoutType.ScheduleToClose : timeoutType, {
    lastHeartbeatDetails: activity.heartbeatDetails,
    cause: activity.lastFailure,
  });
  closeActivity(run, activity, (ids) => ({
    eventType: EventType.ActivityTaskTimedOut,
    activityTaskTimedOutEventAttributes: { failure, retryState, ...ids },
  }));
  return true;
}

function retryIfAllowed(run: Run, activity: PendingActivity, failure: Failure | undefined): RetryDecision {
  if (activity.cancelRequestedEventId !== 0) return { state: RetryState.CancelRequested };
  const timeoutType = failure?.timeoutFailureInfo?.timeoutType;
  if (timeoutType === TimeoutType.ScheduleToStart || timeoutType === TimeoutType.ScheduleToClose) {
    return { state: RetryState.Timeout };
  }
  const { nowMs } = run.context;
  const expiryMs = activity.scheduleToCloseMs && activity.firstScheduledMs + activity.scheduleToCloseMs;
  // A worker fails an attempt because it was paused, so that failure must not be the one that uses up the retries.
  const isPaused = activity.pause !== undefined;
  const bounds = isPaused ? { number: 0, expiryMs: 0 } : { number: activity.attempt, expiryMs };
  const decision = decideRetry(activity.retryPolicy, { ...bounds, failure, nowMs });
  if (decision.delayMs === undefined) return decision;
  run.activities.put({
    ...activity,
    ...afterResetAttempt(activity),
    stage: ActivityStage.BackingOff,
    attempt: activity.attempt + 1,
    dueMs: nowMs + decision.delayMs,
    startedMs: 0,
    startId: '',
    lastFailure: detach(Failure, boundLastFailure(failure)),
    lastFailureMs: nowMs,
  });
  return decision;
}

function boundLastFailure(failure: Failure | undefined): Failure | undefined {
  if (failure === undefined || encodedSize(Failure, failure) <= LAST_FAILURE_BYTES) return failure;
  return serverFailure('Failure exceeds size limit.', false, abridgeFailure(failure, LAST_FAILURE_BYTES / 2));
}

function closeActivity(
  run: Run,
  activity: PendingActivity,
  closingEvent: (ids: { scheduledEventId: number; startedEventId: number }) => NewEvent,
): void {
  const { id: scheduledEventId, identity, startId, attempt, lastFailure } = activity;
  withdrawTask(run, scheduledEventId, activity);
  run.activities.delete(scheduledEventId);
  let startedEventId = 0;
  if (activity.stage === ActivityStage.Started) {
    startedEventId = recordEvent(run, {
      eventType: EventType.ActivityTaskStarted,
      eventTime: msToTimestamp(activity.startedMs),
      activityTaskStartedEventAttributes: { scheduledEventId, identity, requestId: startId, attempt, lastFailure },
    });
  }
  recordEvent(run, closingEvent({ scheduledEventId, startedEventId }));
}
