// Reads what is to be done to activities from the fields that single calls and batch operations have in common.
import type { Duration, StartBatchOperationRequest } from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import { optionalDuration } from '../../common/validation.ts';
import type { ActivityChoice } from './activity-control.ts';
import type { ActivityAction, ActivityRequest } from './activity-requests.ts';
import { type OptionsRequest, readOptionsChange } from './option-masks.ts';

interface RestartFields {
  readonly jitter?: Duration;
  readonly resetHeartbeat?: boolean;
}

export function readResume(fields: RestartFields & { resetAttempts?: boolean }): ActivityAction {
  const { resetAttempts = false, resetHeartbeat = false, jitter } = fields;
  return { kind: 'ResumeActivity', resetAttempts, resetHeartbeat, jitterMs: optionalDuration('jitter', jitter) };
}

export function readRetry(
  fields: RestartFields & { keepPaused: boolean; restoreOriginalOptions: boolean },
): ActivityAction {
  const { keepPaused, restoreOriginalOptions: restoreOptions, resetHeartbeat = false } = fields;
  const jitterMs = optionalDuration('jitter', fields.jitter);
  return { kind: 'RetryActivity', keepPaused, restoreOptions, resetHeartbeat, jitterMs };
}

export function readUpdate(fields: OptionsRequest): ActivityAction {
  return { kind: 'UpdateActivity', change: readOptionsChange(fields) };
}

/** Undefined if the operation is not about activities. */
export function readActivityBatch(request: StartBatchOperationRequest): Omit<ActivityRequest, 'requestId'> | undefined {
  const { unpauseActivitiesOperation: resume, resetActivitiesOperation: retry } = request;
  const update = request.updateActivityOptionsOperation;
  if (resume !== undefined) return { choice: readBatchChoice(resume), action: readResume(resume) };
  if (retry !== undefined) return { choice: readBatchChoice(retry), action: readRetry(retry) };
  return update && { choice: readBatchChoice(update), action: readUpdate(update) };
}

function readBatchChoice({ type, matchAll }: { type: string; matchAll: boolean }): ActivityChoice {
  if (matchAll) return { kind: 'all' };
  if (type !== '') return { kind: 'type', activityType: type };
  throw invalidArgument('Neither type nor match_all is set. Say which activities are meant with one of them.');
}
