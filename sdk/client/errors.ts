import { brand } from '../common/brand.ts';
import type { RetryState } from '../common/failures.ts';

/** A call failed for a reason that has no class of its own. `cause` is the gRPC error. */
export class ServiceError extends Error {
  declare readonly cause?: Error;
}
brand(ServiceError, 'ServiceError');

/** A workflow failed, timed out, or was cancelled or terminated. `cause` says which. */
export class WorkflowFailedError extends Error {
  declare readonly cause: Error | undefined;
  readonly retryState: RetryState;

  constructor(message: string, cause: Error | undefined, retryState: RetryState) {
    super(message, { cause });
    this.retryState = retryState;
  }
}
brand(WorkflowFailedError, 'WorkflowFailedError');

/** A run continued as new, and `followRuns` was off. */
export class WorkflowContinuedAsNewError extends Error {
  readonly newExecutionRunId: string;

  constructor(message: string, newExecutionRunId: string) {
    super(message);
    this.newExecutionRunId = newExecutionRunId;
  }
}
brand(WorkflowContinuedAsNewError, 'WorkflowExecutionContinuedAsNewError');

/** An update's validator rejected it, or its handler failed. */
export class WorkflowUpdateFailedError extends Error {
  declare readonly cause: Error | undefined;

  constructor(message: string, cause: Error | undefined) {
    super(message, { cause });
  }
}
brand(WorkflowUpdateFailedError, 'WorkflowUpdateFailedError');

/** The client stopped waiting for an update, which may still run. */
export class WorkflowUpdateRPCTimeoutOrCancelledError extends Error {
  declare readonly cause?: Error;
}
brand(WorkflowUpdateRPCTimeoutOrCancelledError, 'WorkflowUpdateRPCTimeoutOrCancelledError');

/** A workflow's status met the client's `queryRejectCondition`. */
export class QueryRejectedError extends Error {
  /** The status, as in `status.code` of a description. */
  readonly status: number;

  constructor(status: number, message = 'Query rejected') {
    super(message);
    this.status = status;
  }
}
brand(QueryRejectedError, 'QueryRejectedError');

/** The workflow has no handler for a query, or the handler threw. */
export class QueryNotRegisteredError extends Error {
  readonly code: number;

  constructor(message: string, code: number) {
    super(message);
    this.code = code;
  }
}
brand(QueryNotRegisteredError, 'QueryNotRegisteredError');

/** The activity has ended or timed out, or never existed. */
export class ActivityNotFoundError extends Error {}
brand(ActivityNotFoundError, 'ActivityNotFoundError');

/** A report on an activity failed for another reason than that it was not found. */
export class ActivityCompletionError extends Error {}
brand(ActivityCompletionError, 'ActivityCompletionError');

/** From a heartbeat: the workflow asks the activity to cancel. */
export class ActivityCancelledError extends Error {}
brand(ActivityCancelledError, 'ActivityCancelledError');

/** From a heartbeat: an operator has paused the activity. */
export class ActivityPausedError extends Error {}
brand(ActivityPausedError, 'ActivityPausedError');

/** From a heartbeat: an operator has reset the activity. */
export class ActivityResetError extends Error {}
brand(ActivityResetError, 'ActivityResetError');

/** A schedule with this id exists. */
export class ScheduleAlreadyRunning extends Error {
  readonly scheduleId: string;

  constructor(message: string, scheduleId: string) {
    super(message);
    this.scheduleId = scheduleId;
  }
}
brand(ScheduleAlreadyRunning, 'ScheduleAlreadyRunning');

/** No schedule has this id. */
export class ScheduleNotFoundError extends Error {
  readonly scheduleId: string;

  constructor(message: string, scheduleId: string) {
    super(message);
    this.scheduleId = scheduleId;
  }
}
brand(ScheduleNotFoundError, 'ScheduleNotFoundError');
