// Checks a request to start a batch operation.
import {
  type BatchOperationReset,
  BatchOperationType,
  ExecutionType,
  ResetReapplyType,
  ResetType,
  StartBatchOperationRequest,
  type WorkflowExecution,
} from '../../proto/generated/api.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import { FIXED_LIMITS, type Limits } from '../common/limits.ts';
import { checkPayloads, knownEnum, optionalId, optionalRunId, requiredId } from '../common/validation.ts';
import { readActivityBatch } from '../history/run/activity-actions.ts';
import { workflowRef } from '../history/workflow-ref.ts';
import type { Services } from './services.ts';

/** Returns the request as it is to be stored: with its runs, if it names any, in `executions` and each with its id. */
export async function readBatchRequest(
  services: Services,
  namespaceId: string,
  request: StartBatchOperationRequest,
): Promise<StartBatchOperationRequest> {
  const { limits } = services;
  requiredId('job_id', request.jobId, limits);
  if (request.reason === '') throw invalidArgument('reason is not set.');
  const rate = request.maxOperationsPerSecond;
  if (!(rate >= 0)) throw invalidArgument(`max_operations_per_second is ${rate}, but must be 0 or more.`);
  checkOperation(request, limits);

  if (
    request.targetExecutions.some(({ type }) => type !== ExecutionType.Unspecified && type !== ExecutionType.Workflow)
  ) {
    throw unimplemented('target_executions that are not workflows');
  }
  // A blank filter matches every run, and is more likely an empty variable than a wish.
  const visibilityQuery = request.visibilityQuery.trim();
  const targeted = request.targetExecutions.map(({ businessId, runId }) => ({ workflowId: businessId, runId }));
  const named = [...request.executions, ...targeted];
  if ((visibilityQuery === '') === (named.length === 0)) {
    throw invalidArgument('Set either visibility_query or executions, to say which workflows are meant.');
  }
  if (named.length > FIXED_LIMITS.batchExecutions) {
    throw invalidArgument(
      `executions has ${named.length} entries, over the limit of ${FIXED_LIMITS.batchExecutions}. Use a filter.`,
    );
  }
  const executions = await Promise.all(named.map((execution) => pinRun(services, namespaceId, execution)));
  return StartBatchOperationRequest.create({ ...request, visibilityQuery, executions, targetExecutions: [] });
}

/** "The current run" is settled now. After a crash it could be another, which would then be hit as well. */
async function pinRun(
  { history, limits }: Services,
  namespaceId: string,
  execution: WorkflowExecution,
): Promise<WorkflowExecution> {
  const workflowId = requiredId('executions.workflow_id', execution.workflowId, limits);
  const runId = optionalRunId('executions.run_id', execution.runId);
  if (runId !== '') return { workflowId, runId };
  const current = await history.engine.inspect(workflowRef(namespaceId, workflowId), {
    apply: (workflow) => workflow.requireRun('').info.runId,
  });
  return { workflowId, runId: current };
}

export function batchType(request: StartBatchOperationRequest): BatchOperationType | undefined {
  if (request.signalOperation !== undefined) return BatchOperationType.SignalWorkflow;
  if (request.cancellationOperation !== undefined) return BatchOperationType.CancelWorkflow;
  if (request.terminationOperation !== undefined) return BatchOperationType.TerminateWorkflow;
  if (request.deletionOperation !== undefined) return BatchOperationType.DeleteWorkflow;
  if (request.unpauseActivitiesOperation !== undefined) return BatchOperationType.UnpauseActivity;
  if (request.resetActivitiesOperation !== undefined) return BatchOperationType.ResetActivity;
  if (request.updateActivityOptionsOperation !== undefined) return BatchOperationType.UpdateActivityOptions;
  return request.resetOperation === undefined ? undefined : BatchOperationType.ResetWorkflow;
}

export function batchIdentity(request: StartBatchOperationRequest): string {
  const { signalOperation, cancellationOperation, terminationOperation, deletionOperation, resetOperation } = request;
  const onRuns =
    signalOperation ?? cancellationOperation ?? terminationOperation ?? deletionOperation ?? resetOperation;
  const onActivities =
    request.unpauseActivitiesOperation ?? request.resetActivitiesOperation ?? request.updateActivityOptionsOperation;
  return (onRuns ?? onActivities)?.identity ?? '';
}

function checkOperation(request: StartBatchOperationRequest, limits: Limits): void {
  if (batchType(request) === undefined) {
    const isSet = Object.keys(request).some((field) => field.endsWith('Operation'));
    if (isSet) throw unimplemented('batch operations on standalone activities or on workflow options');
    throw invalidArgument(
      'No operation is set. Choose signal, cancellation, termination, deletion, reset or one on activities.',
    );
  }
  optionalId('identity', batchIdentity(request), limits);
  const { signalOperation, terminationOperation, resetOperation } = request;
  if (signalOperation !== undefined) requiredId('signal_operation.signal', signalOperation.signal, limits);
  checkPayloads('signal_operation.input', signalOperation?.input, limits);
  checkPayloads('termination_operation.details', terminationOperation?.details, limits);
  if (resetOperation !== undefined) checkReset(resetOperation);
  const choice = readActivityBatch(request)?.choice;
  if (choice?.kind === 'type') requiredId('type', choice.activityType, limits);
}

function checkReset({ options, resetType, resetReapplyType, postResetOperations }: BatchOperationReset): void {
  knownEnum('reset_type', resetType, ResetType);
  knownEnum('reset_reapply_type', options?.resetReapplyType ?? resetReapplyType, ResetReapplyType);
  if (postResetOperations.length > 0) throw unimplemented('post_reset_operations');
  if (options?.buildId && !options.currentRunOnly)
    throw unimplemented('a reset to a build id without current_run_only');
  const target =
    options && (options.firstWorkflowTask ?? options.lastWorkflowTask ?? (options.workflowTaskId || options.buildId));
  if (target || (options === undefined && resetType !== ResetType.Unspecified)) return;
  throw invalidArgument('reset_operation.options names no point to reset to. Set first_workflow_task, for example.');
}
