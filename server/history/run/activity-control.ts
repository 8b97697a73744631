// What an operator can do to a pending activity: pause it, let it go on, or start its attempts again. None of it
// adds an event, and an attempt that a worker holds is never taken away: the worker is told through its heartbeats.
import { ActivityStage, type Pause, type PendingActivity } from '../../../proto/generated/records.ts';
import { failedPrecondition, notFound, quote } from '../../common/errors.ts';
import { changeOptions } from './activity-options.ts';
import { randomShare } from './chance.ts';
import type { Run } from './run.ts';
import { withdrawTask } from './task-offers.ts';

export type ActivityChoice =
  | { readonly kind: 'id'; readonly activityId: string }
  | { readonly kind: 'type'; readonly activityType: string }
  | { readonly kind: 'all' };

interface Restart {
  readonly resetHeartbeat: boolean;
  /** Each activity waits a random time up to this long, so that many do not start at once. */
  readonly jitterMs: number;
}

export interface Unpause extends Restart {
  readonly resetAttempts: boolean;
}

export interface Reset extends Restart {
  readonly keepPaused: boolean;
  readonly restoreOptions: boolean;
}

const NO_HEARTBEAT = { heartbeatDetails: undefined, lastHeartbeatMs: 0 };

export function chooseActivities(run: Run, choice: ActivityChoice): PendingActivity[] {
  if (choice.kind === 'id') {
    const activity = run.activities.named(choice.activityId);
    if (activity !== undefined) return [activity];
    throw notFound(`Activity ${quote(choice.activityId)} is not pending. It may have finished already.`);
  }
  const chosen = run.activities
    .all()
    .filter((each) => choice.kind === 'all' || each.activityType === choice.activityType);
  if (chosen.length > 0) return chosen;
  throw notFound(`No activity${choice.kind === 'all' ? '' : ` of type ${quote(choice.activityType)}`} is pending.`);
}

export function pauseActivities(run: Run, chosen: readonly PendingActivity[], by: Omit<Pause, 'atMs'>): void {
  for (const activity of chosen) {
    if (activity.pause?.requestId === by.requestId) continue;
    if (activity.pause !== undefined) {
      throw failedPrecondition(`Activity ${quote(activity.activityId)} is paused already.`);
    }
    withdrawTask(run, activity.id, activity);
    const stage = activity.stage === ActivityStage.Started ? ActivityStage.Started : ActivityStage.BackingOff;
    run.activities.put({ ...activity, stage, inBacklog: false, pause: { ...by, atMs: run.context.nowMs } });
  }
}

export function unpauseActivities(run: Run, chosen: readonly PendingActivity[], options: Unpause): void {
  for (const activity of chosen) {
    if (activity.pause === undefined) continue;
    const attempt = options.resetAttempts ? 1 : activity.attempt;
    const heartbeat = options.resetHeartbeat ? NO_HEARTBEAT : {};
    restart(run, { ...activity, ...heartbeat, attempt, pause: undefined }, options.jitterMs);
  }
}

export function resetActivities(run: Run, chosen: readonly PendingActivity[], options: Reset): void {
  for (const each of chosen) {
    const activity = options.restoreOptions ? changeOptions(run, each, 'restore') : each;
    const reset = { ...activity, attempt: 1, pause: options.keepPaused ? activity.pause : undefined };
    if (activity.stage === ActivityStage.Started) {
      const forgetHeartbeat = activity.forgetHeartbeat || options.resetHeartbeat;
      run.activities.put({ ...reset, wasReset: true, forgetHeartbeat });
    } else {
      restart(run, { ...reset, ...(options.resetHeartbeat ? NO_HEARTBEAT : {}) }, options.jitterMs);
    }
  }
}

/** What the end of an attempt changes, if the activity was reset while it ran. */
export function afterResetAttempt({ forgetHeartbeat }: PendingActivity): Partial<PendingActivity> {
  return { wasReset: false, forgetHeartbeat: false, ...(forgetHeartbeat ? NO_HEARTBEAT : {}) };
}

/** Ends a backoff and forgets its cause. The wake-up that follows offers the task, unless it is still paused. */
function restart(run: Run, activity: PendingActivity, jitterMs: number): void {
  if (activity.stage !== ActivityStage.BackingOff) {
    run.activities.put(activity);
    return;
  }
  const share = randomShare(run.context);
  const lastFailure = activity.pause === undefined ? undefined : activity.lastFailure;
  run.activities.put({ ...activity, lastFailure, dueMs: run.context.nowMs + Math.floor(jitterMs * share) });
}
