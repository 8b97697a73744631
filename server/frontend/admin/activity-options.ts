// Activity options and batch operations on activities, between the admin API's form and Temporal's.
import type { Init } from '../../../proto/codec.ts';
import type { ActivityOptions, StartBatchRequest, UpdateActivities } from '../../../proto/generated/admin.ts';
import type * as api from '../../../proto/generated/api.ts';
import { BatchOperationType } from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import { IDENTITY as identity } from './backend.ts';

const MASK_PATHS: Readonly<Record<keyof ActivityOptions, string>> = {
  taskQueue: 'task_queue.name',
  scheduleToCloseTimeout: 'schedule_to_close_timeout',
  scheduleToStartTimeout: 'schedule_to_start_timeout',
  startToCloseTimeout: 'start_to_close_timeout',
  heartbeatTimeout: 'heartbeat_timeout',
  initialInterval: 'retry_policy.initial_interval',
  backoffCoefficient: 'retry_policy.backoff_coefficient',
  maximumInterval: 'retry_policy.maximum_interval',
  maximumAttempts: 'retry_policy.maximum_attempts',
  priority: 'priority.priority_key',
};

export const ACTIVITY_OPERATIONS: ReadonlyMap<BatchOperationType, string> = new Map([
  [BatchOperationType.UnpauseActivity, 'ResumeActivities'],
  [BatchOperationType.ResetActivity, 'RetryActivities'],
  [BatchOperationType.UpdateActivityOptions, 'UpdateActivities'],
]);

export function readChange({
  options,
  restore,
}: Pick<UpdateActivities, 'options' | 'restore'>): Init<api.BatchOperationUpdateActivityOptions> {
  const paths = Object.entries(MASK_PATHS)
    .filter(([field]) => options !== undefined && isSet(options, field as keyof ActivityOptions))
    .map(([, path]) => path);
  if (restore === paths.length > 0) throw invalidArgument('Set either restore or at least one field of options.');
  if (restore || options === undefined) return { restoreOriginal: true };
  const { initialInterval, backoffCoefficient, maximumInterval, maximumAttempts } = options;
  const activityOptions = {
    ...timeoutsOf(options),
    taskQueue: { name: options.taskQueue },
    retryPolicy: { initialInterval, backoffCoefficient, maximumInterval, maximumAttempts },
    priority: { priorityKey: options.priority },
  };
  return { activityOptions, updateMask: { paths } };
}

function isSet(options: ActivityOptions, field: keyof ActivityOptions): boolean {
  return Object.hasOwn(options, field) && options[field] !== undefined && options[field] !== '';
}

export function showOptions(options: api.ActivityOptions | undefined): Init<ActivityOptions> {
  if (options === undefined) return {};
  const { initialInterval, backoffCoefficient, maximumInterval, maximumAttempts } = options.retryPolicy ?? {};
  return {
    ...timeoutsOf(options),
    taskQueue: options.taskQueue?.name,
    initialInterval,
    backoffCoefficient,
    maximumInterval,
    maximumAttempts,
    priority: options.priority?.priorityKey,
  };
}

function timeoutsOf(
  options: ActivityOptions | api.ActivityOptions,
): Pick<ActivityOptions, `${string}Timeout` & keyof ActivityOptions> {
  const { scheduleToCloseTimeout, scheduleToStartTimeout, startToCloseTimeout, heartbeatTimeout } = options;
  return { scheduleToCloseTimeout, scheduleToStartTimeout, startToCloseTimeout, heartbeatTimeout };
}

/** Undefined if the batch is not about activities. */
export function readActivityOperation(request: StartBatchRequest): Init<api.StartBatchOperationRequest> | undefined {
  const { resumeActivities: resume, retryActivities: retry, updateActivities: update } = request;
  if (resume !== undefined) return { unpauseActivitiesOperation: { ...choose(resume), jitter: resume.jitter } };
  if (retry !== undefined) {
    return { resetActivitiesOperation: { ...choose(retry), jitter: retry.jitter, keepPaused: retry.keepPaused } };
  }
  return update && { updateActivityOptionsOperation: { ...choose(update), ...readChange(update) } };
}

function choose({ activityType }: { activityType: string }): { identity: string; type?: string; matchAll?: true } {
  return activityType === '' ? { identity, matchAll: true } : { identity, type: activityType };
}
