// Changes to the options of a pending activity. They add no event, so replay does not see them.
import { ActivityOptions, Priority, RetryPolicy, TaskQueue, TaskQueueKind } from '../../../proto/generated/api.ts';
import { ActivityStage, type PendingActivity } from '../../../proto/generated/records.ts';
import { durationToMs, msToDuration } from '../../../proto/time.ts';
import type { Limits } from '../../common/limits.ts';
import { checkPriority } from '../../common/validation.ts';
import { completeTimeouts } from './activity-commands.ts';
import { requiredQueueName } from './queue-names.ts';
import { backoffMs, completeRetryPolicy } from './retry-policy.ts';
import type { Run } from './run.ts';
import { offerTask, withdrawTask } from './task-offers.ts';
import { dropTicket } from './tickets.ts';

/** Makes an activity's new options from those that it has. */
export type OptionsEdit = (current: ActivityOptions) => ActivityOptions;

export type OptionsChange = OptionsEdit | 'restore';

export function optionsOf(activity: PendingActivity): ActivityOptions {
  return ActivityOptions.create({
    taskQueue: TaskQueue.create({ name: activity.taskQueue, kind: TaskQueueKind.Normal }),
    scheduleToCloseTimeout: msToDuration(activity.scheduleToCloseMs),
    scheduleToStartTimeout: msToDuration(activity.scheduleToStartMs),
    startToCloseTimeout: msToDuration(activity.startToCloseMs),
    heartbeatTimeout: msToDuration(activity.heartbeatTimeoutMs),
    retryPolicy: activity.retryPolicy,
    priority: activity.priority,
  });
}

/** Returns the activity as it is afterwards. New timeouts also hold for an attempt that is running. */
export function changeOptions(run: Run, before: PendingActivity, change: OptionsChange): PendingActivity {
  const current = optionsOf(before);
  const original = before.originalOptions ?? current;
  const options = change === 'restore' ? original : checkOptions(change(current), run.context.limits);
  const changed: PendingActivity = {
    ...before,
    taskQueue: options.taskQueue?.name ?? '',
    scheduleToCloseMs: durationToMs(options.scheduleToCloseTimeout),
    scheduleToStartMs: durationToMs(options.scheduleToStartTimeout),
    startToCloseMs: durationToMs(options.startToCloseTimeout),
    heartbeatTimeoutMs: durationToMs(options.heartbeatTimeout),
    retryPolicy: options.retryPolicy,
    priority: options.priority,
    originalOptions: change === 'restore' ? undefined : original,
  };
  if (before.stage === ActivityStage.Waiting && !hasSamePlace(before, changed)) {
    withdrawTask(run, before.id, before);
    // Its key, or the limit that covers it, may be another now.
    dropTicket(run.workflow, before.id);
    run.activities.put({ ...changed, inBacklog: false });
    offerTask(run, before.id);
  } else {
    run.activities.put({ ...changed, dueMs: dueAfterChange(before, changed, run.context.nowMs) });
  }
  return run.activities.get(before.id) ?? changed;
}

/** By the rules for a new activity. */
function checkOptions(options: ActivityOptions, limits: Limits): ActivityOptions {
  checkPriority(options.priority);
  return ActivityOptions.create({
    taskQueue: TaskQueue.create({ name: requiredQueueName(options.taskQueue?.name, limits) }),
    ...completeTimeouts(options, 0),
    retryPolicy: completeRetryPolicy(options.retryPolicy),
    priority: options.priority,
  });
}

function hasSamePlace(before: PendingActivity, after: PendingActivity): boolean {
  const isSamePriority = Priority.encode(before.priority ?? {}).equals(Priority.encode(after.priority ?? {}));
  return before.taskQueue === after.taskQueue && isSamePriority;
}

/** A backoff follows the new policy. If that gives the same delay, one that the failure asked for is kept. */
function dueAfterChange(before: PendingActivity, after: PendingActivity, nowMs: number): number {
  if (before.stage !== ActivityStage.BackingOff || before.attempt === 1) return before.dueMs;
  const delayOf = ({ retryPolicy, attempt }: PendingActivity): number =>
    backoffMs(retryPolicy ?? RetryPolicy.create(), attempt - 1);
  if (delayOf(before) === delayOf(after)) return before.dueMs;
  return Math.max(before.lastFailureMs + delayOf(after), nowMs);
}
