import {
  ActivityTaskScheduledEventAttributes,
  EventType,
  type RequestCancelActivityTaskCommandAttributes,
  type ScheduleActivityTaskCommandAttributes,
  TaskQueue,
  TaskQueueKind,
  WorkflowTaskFailedCause,
} from '../../../proto/generated/api.ts';
import { ActivityStage, PendingActivity } from '../../../proto/generated/records.ts';
import { durationToMs, msToDuration } from '../../../proto/time.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import { checkPayloads, checkPriority, optionalDuration, requiredId } from '../../common/validation.ts';
import { bufferEvent, bufferedEvents, resultOf } from './buffer.ts';
import { appendCommandEvent, type CommandContext, CommandError, checkPendingLimit } from './command-context.ts';
import type { NewEvent } from './events.ts';
import { textPayloads } from './failures.ts';
import { requiredQueueName } from './queue-names.ts';
import { completeRetryPolicy } from './retry-policy.ts';
import type { Run } from './run.ts';
import { offerTask, withdrawTask } from './task-offers.ts';

type Timeouts = Pick<
  ActivityTaskScheduledEventAttributes,
  'scheduleToCloseTimeout' | 'scheduleToStartTimeout' | 'startToCloseTimeout' | 'heartbeatTimeout'
>;

/** The details that SDKs get for an activity that was cancelled before any worker took it. */
const NOT_STARTED = 'ACTIVITY_ID_NOT_STARTED';

export function scheduleActivity(context: CommandContext, command: ScheduleActivityTaskCommandAttributes): void {
  const { run } = context;
  const { limits } = run.context;
  const queue = requiredQueueName(command.taskQueue?.name, limits);
  checkPriority(command.priority);
  checkPayloads('input', command.input, limits);
  const attributes = ActivityTaskScheduledEventAttributes.create({
    activityId: requiredId('activity_id', command.activityId, limits),
    activityType: { name: requiredId('activity_type.name', command.activityType?.name, limits) },
    taskQueue: TaskQueue.create({ name: queue, kind: TaskQueueKind.Normal }),
    header: command.header,
    input: command.input,
    ...completeTimeouts(command, run.info.runTimeoutMs),
    workflowTaskCompletedEventId: context.completedEventId,
    retryPolicy: completeRetryPolicy(command.retryPolicy),
    useWorkflowBuildId: command.useWorkflowBuildId,
    priority: command.priority,
  });
  checkPendingLimit(
    run,
    run.activities.size,
    'pendingActivities',
    WorkflowTaskFailedCause.PendingActivitiesLimitExceeded,
  );
  if (run.activities.named(command.activityId) !== undefined) {
    const message = `Activity ${quote(command.activityId)} is pending already. Give each activity an id of its own.`;
    throw new CommandError(WorkflowTaskFailedCause.ScheduleActivityDuplicateId, message);
  }
  const { id } = appendCommandEvent(context, {
    eventType: EventType.ActivityTaskScheduled,
    activityTaskScheduledEventAttributes: attributes,
  });
  trackActivity(run, id, attributes);
  if (command.requestEagerExecution) context.eagerActivityIds.push(id);
}

/** Each timeout that is left out, or is longer than one that encloses it, becomes the enclosing one. */
export function completeTimeouts(command: Timeouts, runTimeoutMs: number): Timeouts {
  const scheduleToClose = optionalDuration('schedule_to_close_timeout', command.scheduleToCloseTimeout);
  const scheduleToStart = optionalDuration('schedule_to_start_timeout', command.scheduleToStartTimeout);
  const startToClose = optionalDuration('start_to_close_timeout', command.startToCloseTimeout);
  const heartbeat = optionalDuration('heartbeat_timeout', command.heartbeatTimeout);
  if (scheduleToClose === 0 && startToClose === 0) {
    throw invalidArgument('Neither start_to_close_timeout nor schedule_to_close_timeout is set. Set at least one.');
  }
  const overallMs = within(runTimeoutMs, scheduleToClose);
  const attemptMs = within(overallMs, startToClose);
  return {
    scheduleToCloseTimeout: msToDuration(overallMs),
    scheduleToStartTimeout: msToDuration(within(overallMs, scheduleToStart)),
    startToCloseTimeout: msToDuration(attemptMs),
    heartbeatTimeout: msToDuration(Math.min(heartbeat, attemptMs)),
  };
}

/** The shorter of two timeouts, where 0 stands for none. */
export function within(outerMs: number, innerMs: number): number {
  return outerMs === 0 || innerMs === 0 ? outerMs || innerMs : Math.min(outerMs, innerMs);
}

/** Begins to wait for the activity that a Scheduled event describes. */
export function trackActivity(run: Run, id: number, scheduled: ActivityTaskScheduledEventAttributes): void {
  const { nowMs } = run.context;
  run.activities.put(
    PendingActivity.create({
      id,
      activityId: scheduled.activityId,
      activityType: scheduled.activityType?.name ?? '',
      taskQueue: scheduled.taskQueue?.name ?? '',
      scheduleToCloseMs: durationToMs(scheduled.scheduleToCloseTimeout),
      scheduleToStartMs: durationToMs(scheduled.scheduleToStartTimeout),
      startToCloseMs: durationToMs(scheduled.startToCloseTimeout),
      heartbeatTimeoutMs: durationToMs(scheduled.heartbeatTimeout),
      retryPolicy: scheduled.retryPolicy,
      priority: scheduled.priority,
      firstScheduledMs: nowMs,
      dueMs: nowMs,
      attempt: 1,
    }),
  );
  offerTask(run, id);
}

export function requestActivityCancel(
  context: CommandContext,
  { scheduledEventId }: RequestCancelActivityTaskCommandAttributes,
): void {
  const { run, completedEventId, identity } = context;
  const activity = run.activities.get(scheduledEventId);
  if (activity === undefined && !hasUnseenResult(run, scheduledEventId)) {
    throw invalidArgument(`scheduled_event_id ${scheduledEventId} names no pending activity.`);
  }
  if (activity?.cancelRequestedEventId) {
    throw invalidArgument(`Activity ${quote(activity.activityId)} has been asked to cancel already.`);
  }
  const { id } = appendCommandEvent(context, {
    eventType: EventType.ActivityTaskCancelRequested,
    activityTaskCancelRequestedEventAttributes: { scheduledEventId, workflowTaskCompletedEventId: completedEventId },
  });
  if (activity === undefined) return;
  if (activity.stage === ActivityStage.Started) run.activities.put({ ...activity, cancelRequestedEventId: id });
  else cancelUnstartedActivity(run, { ...activity, cancelRequestedEventId: id }, identity);
}

/** The event is buffered, because it must follow those of the task's remaining commands. */
export function cancelUnstartedActivity(run: Run, activity: PendingActivity, identity: string): void {
  withdrawTask(run, activity.id, activity);
  run.activities.delete(activity.id);
  bufferEvent(run, canceledBeforeStartEvent(activity, identity));
}

export function canceledBeforeStartEvent(activity: PendingActivity, identity: string): NewEvent {
  return {
    eventType: EventType.ActivityTaskCanceled,
    activityTaskCanceledEventAttributes: {
      details: textPayloads(NOT_STARTED),
      scheduledEventId: activity.id,
      latestCancelRequestedEventId: activity.cancelRequestedEventId,
      identity,
    },
  };
}

function hasUnseenResult(run: Run, scheduledEventId: number): boolean {
  return bufferedEvents(run).some(({ event }) => {
    const result = resultOf(event);
    return result?.openingEventId === scheduledEventId && 'scheduledEventId' in result.attributes;
  });
}
