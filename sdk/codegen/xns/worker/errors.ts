// Turns what the target's client throws into what the activity fails with.
import { status as Code } from '@grpc/grpc-js';
import { isCausedBy } from '../../../client/grpc-error.ts';
import { ServiceError, WorkflowFailedError, WorkflowUpdateFailedError } from '../../../client/index.ts';
import {
  ApplicationFailure,
  CancelledFailure,
  ChildWorkflowFailure,
  TerminatedFailure,
  TimeoutFailure,
  ValueError,
  WorkflowExecutionAlreadyStartedError,
} from '../../../common/index.ts';
import { chainOf, findApplicationFailure, REFUSALS } from '../failures.ts';

/** The first that any error of a chain fits decides. The types are those that Go's callers look for. */
const FINAL = [
  [ChildWorkflowFailure, 'ChildWorkflowExecutionError'],
  [CancelledFailure, 'CanceledError'],
  [TerminatedFailure, 'TerminatedError'],
  [TimeoutFailure, 'TimeoutError'],
  [WorkflowFailedError, 'WorkflowExecutionError'],
  [WorkflowUpdateFailedError, 'WorkflowExecutionError'],
  [WorkflowExecutionAlreadyStartedError, REFUSALS.alreadyStarted],
  [ValueError, REFUSALS.invalid],
] as const;

/**
 * The default `errorConverter`. An outcome that no retry can change becomes a non-retryable application failure.
 * Any other error, such as that of a lost connection, is returned as it is, and retried.
 */
export function toXnsFailure(error: unknown): unknown {
  const application = findApplicationFailure(error);
  if (application !== undefined) return nonRetryable(application, application.type, application.details);
  const chain = chainOf(error);
  for (const [kind, type] of FINAL) {
    const found = chain.find((link) => link instanceof kind);
    if (found !== undefined) return nonRetryable(found, type);
  }
  const isRefused = error instanceof ServiceError && isCausedBy(error, Code.INVALID_ARGUMENT);
  return isRefused ? nonRetryable(error, REFUSALS.invalid) : error;
}

function nonRetryable(cause: Error, type: ApplicationFailure['type'], details?: unknown[] | null): ApplicationFailure {
  return new ApplicationFailure(cause.message, type, true, details, cause);
}
