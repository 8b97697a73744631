// The errors of calls about a workflow.
import { status as Code } from '@grpc/grpc-js';
import { MultiOperationExecutionAborted, MultiOperationExecutionFailure } from '../../../proto/generated/api.ts';
import { WorkflowNotFoundError } from '../../common/errors.ts';
import { WorkflowExecutionAlreadyStartedError } from '../../common/failures.ts';
import { QueryNotRegisteredError, WorkflowUpdateRPCTimeoutOrCancelledError } from '../errors.ts';
import { type Explain, failedTo } from '../gateway.ts';
import { errorDetail, errorOfPart } from '../grpc-error.ts';
import type { WorkflowExecution } from './descriptions.ts';

export function explainWorkflowCall(verb: string, { workflowId, runId }: WorkflowExecution): Explain {
  return (error) =>
    error.code === Code.NOT_FOUND
      ? new WorkflowNotFoundError(error.details, workflowId, runId)
      : failedTo(`${verb} workflow "${workflowId}"`)(error);
}

export function explainStart(workflowId: string, workflowType: string): Explain {
  return (error) => {
    if (error.code !== Code.ALREADY_EXISTS) return explainWorkflowCall('start', { workflowId })(error);
    const message =
      `Workflow execution already started: the id "${workflowId}" is taken. ` +
      'Use another id, or set workflowIdConflictPolicy (for an open workflow) or workflowIdReusePolicy (a closed one).';
    return new WorkflowExecutionAlreadyStartedError(message, workflowId, workflowType);
  };
}

export function explainQuery(execution: WorkflowExecution): Explain {
  return (error) =>
    error.code === Code.INVALID_ARGUMENT
      ? new QueryNotRegisteredError(error.details, error.code)
      : explainWorkflowCall('query', execution)(error);
}

export function explainUpdate(execution: WorkflowExecution, updateId: string): Explain {
  return (cause) => {
    if (cause.code !== Code.DEADLINE_EXCEEDED && cause.code !== Code.CANCELLED) {
      return explainWorkflowCall('update', execution)(cause);
    }
    const message =
      `Stopped waiting for update "${updateId}" of workflow "${execution.workflowId}": ${cause.details}. ` +
      'It may still run. To learn its outcome, send it again with this updateId.';
    return new WorkflowUpdateRPCTimeoutOrCancelledError(message, { cause });
  };
}

export function explainUpdateWithStart(workflowId: string, workflowType: string, updateId: string): Explain {
  return (whole) => {
    // One part is at fault. The other is marked as aborted because of it.
    const parts = errorDetail(whole, MultiOperationExecutionFailure)?.statuses.map(errorOfPart) ?? [];
    const error = parts.find((part) => part.code !== Code.OK && !errorDetail(part, MultiOperationExecutionAborted));
    const { code } = error ?? whole;
    const explain =
      code === Code.ALREADY_EXISTS ? explainStart(workflowId, workflowType) : explainUpdate({ workflowId }, updateId);
    return explain(error ?? whole);
  };
}
