// Reads a request to change activity options: the new values, and a mask that says which of them count.
import {
  type ActivityOptions,
  Priority,
  RetryPolicy,
  type UpdateActivityOptionsRequest,
} from '../../../proto/generated/api.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import { required } from '../../common/validation.ts';
import type { OptionsChange } from './activity-options.ts';

export type OptionsRequest = Pick<UpdateActivityOptionsRequest, 'activityOptions' | 'updateMask' | 'restoreOriginal'>;

type Setter = (current: ActivityOptions, given: ActivityOptions) => Partial<ActivityOptions>;

const NO_POLICY = RetryPolicy.create();
const NO_PRIORITY = Priority.create();

const SETTERS: Readonly<Record<string, Setter>> = {
  task_queue: whole('taskQueue'),
  'task_queue.name': whole('taskQueue'),
  schedule_to_close_timeout: whole('scheduleToCloseTimeout'),
  schedule_to_start_timeout: whole('scheduleToStartTimeout'),
  start_to_close_timeout: whole('startToCloseTimeout'),
  heartbeat_timeout: whole('heartbeatTimeout'),
  priority: whole('priority'),
  'priority.priority_key': ofPriority('priorityKey'),
  'priority.fairness_key': ofPriority('fairnessKey'),
  'priority.fairness_weight': ofPriority('fairnessWeight'),
  retry_policy: wholeRetryPolicy,
  'retry_policy.initial_interval': ofRetryPolicy('initialInterval'),
  'retry_policy.backoff_coefficient': ofRetryPolicy('backoffCoefficient'),
  'retry_policy.maximum_interval': ofRetryPolicy('maximumInterval'),
  'retry_policy.maximum_attempts': ofRetryPolicy('maximumAttempts'),
  'retry_policy.non_retryable_error_types': ofRetryPolicy('nonRetryableErrorTypes'),
};

const SETTERS_BY_LETTERS = new Map(Object.entries(SETTERS).map(([path, setter]) => [lettersOf(path), setter]));

export function readOptionsChange({ activityOptions, updateMask, restoreOriginal }: OptionsRequest): OptionsChange {
  if (restoreOriginal) {
    if (!updateMask?.paths.length) return 'restore';
    throw invalidArgument(
      'Both update_mask and restore_original are set. Restore the options first, then change them.',
    );
  }
  const given = required('activity_options', activityOptions);
  const setters = new Set(required('update_mask', updateMask).paths.map(setterOf));
  return (current) => {
    const options = { ...current };
    for (const set of setters) Object.assign(options, set(options, given));
    return options;
  };
}

function setterOf(path: string): Setter {
  const setter = SETTERS_BY_LETTERS.get(lettersOf(path));
  if (setter !== undefined) return setter;
  throw invalidArgument(
    `update_mask names ${quote(path)}, which cannot be changed. Choose from ${Object.keys(SETTERS).join(', ')}.`,
  );
}

/** Clients spell one path as task_queue.name, taskQueue.name and task_queue_name. */
function lettersOf(path: string): string {
  return path.replace(/[._]/g, '').toLowerCase();
}

function whole(field: keyof ActivityOptions): Setter {
  return (_current, given) => ({ [field]: given[field] });
}

function ofPriority(field: keyof Priority): Setter {
  return ({ priority = NO_PRIORITY }, given) => ({
    priority: Priority.create({ ...priority, [field]: (given.priority ?? NO_PRIORITY)[field] }),
  });
}

function ofRetryPolicy(field: keyof RetryPolicy): Setter {
  return ({ retryPolicy = NO_POLICY }, given) => ({
    retryPolicy: RetryPolicy.create({ ...retryPolicy, [field]: (given.retryPolicy ?? NO_POLICY)[field] }),
  });
}

/** Leaving out the errors that must not be retried does not make them retryable. Only their own path clears them. */
function wholeRetryPolicy(
  current: ActivityOptions,
  { retryPolicy = NO_POLICY }: ActivityOptions,
): Partial<ActivityOptions> {
  const source = retryPolicy.nonRetryableErrorTypes.length > 0 ? retryPolicy : (current.retryPolicy ?? NO_POLICY);
  return { retryPolicy: RetryPolicy.create({ ...retryPolicy, nonRetryableErrorTypes: source.nonRetryableErrorTypes }) };
}
