import { status } from '@grpc/grpc-js';
import type { Init } from '../../proto/codec.ts';
import {
  EventType,
  type ExecuteMultiOperationRequest,
  MultiOperationExecutionAborted,
  MultiOperationExecutionFailure,
  PermissionDeniedFailure,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  type StartWorkflowExecutionRequest,
  type UpdateRequest,
  type UpdateWorkflowExecutionRequest,
  type UpdateWorkflowExecutionResponse,
} from '../../proto/generated/api.ts';
import { durationToMs } from '../../proto/time.ts';
import type { Caller } from '../common/caller.ts';
import { invalidArgument, pack, ServiceError, unimplemented } from '../common/errors.ts';
import { newId } from '../common/ids.ts';
import { checkPayloads, knownEnum, optionalId, optionalRunId, required, requiredId } from '../common/validation.ts';
import { blame, inOperation, OperationError } from '../history/run/update-with-start.ts';
import type { UpdateCall, UpdateStatus } from '../history/update-calls.ts';
import { requestLink, workflowLink } from './links.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { readStart } from './start-requests.ts';
import { isKnownToRun, startResponse } from './starts.ts';
import { findNamespace, findTarget, type Target } from './targets.ts';

export const updateHandlers = {
  async UpdateWorkflowExecution(services, request, caller) {
    const target = await findTarget(services, request.namespace, request.workflowExecution);
    const call = readUpdate(services, target, request, caller);
    return linkedUpdateResponse(target, call, await services.history.updates.update(call));
  },

  async PollWorkflowExecutionUpdate(services, request, caller) {
    const updateRef = required('update_ref', request.updateRef);
    const { ref, runId } = await findTarget(services, request.namespace, updateRef.workflowExecution);
    const updateId = requiredId('update_ref.update_id', updateRef.updateId, services.limits);
    const waitFor = knownEnum(
      'wait_policy.lifecycle_stage',
      request.waitPolicy?.lifecycleStage ?? Stage.Unspecified,
      Stage,
    );
    const call = {
      ref,
      address: { runId, firstRunId: '', updateId, requestId: '' },
      request: undefined,
      waitFor,
      caller,
    };
    return updateResponse(call, await services.history.updates.update(call));
  },

  async ExecuteMultiOperation(services, request, caller) {
    const [startRequest, updateRequest] = readOperations(request);
    try {
      await findNamespace(services, request.namespace);
      const finding = findTarget(services, request.namespace, { workflowId: startRequest.workflowId });
      const target = await finding.catch((error) => Promise.reject(blame('start', error)));
      if (!isKnownToRun(services, target)) services.admission.admitStart();
      const start = inOperation('start', () => readStart(services, target.namespace, checkJointStart(startRequest)));
      const call = inOperation('update', () =>
        readUpdate(services, target, checkJointUpdate(updateRequest, target), caller),
      );
      const isUnrepeatable = call.isUnrepeatable || startRequest.requestId === '';
      const result = await services.history.updates.updateWithStart({ ...call, isUnrepeatable }, start);
      const update = await result.update.catch((error) => Promise.reject(blame('update', error)));
      const startWorkflow = await startResponse(services, target, start, result.start);
      return { responses: [{ startWorkflow }, { updateWorkflow: linkedUpdateResponse(target, call, update) }] };
    } catch (error) {
      throw error instanceof OperationError ? multiOperationFailure(error) : error;
    }
  },
} satisfies WorkflowHandlers;

function readUpdate(
  { limits, clock }: Services,
  { ref, runId }: Target,
  outer: UpdateWorkflowExecutionRequest,
  caller: Caller,
): UpdateCall & { request: UpdateRequest } {
  const { meta, input, requestId, completionCallbacks, links } = required('request', outer.request);
  const { identity, updateId: askedId } = required('request.meta', meta);
  const updateId = optionalId('request.meta.update_id', askedId, limits) || newId(clock.now());
  requiredId('request.input.name', required('request.input', input).name, limits);
  checkPayloads('request.input.args', input?.args, limits);
  optionalId('request.request_id', requestId, limits);
  if (completionCallbacks.length > 0) throw unimplemented('request.completion_callbacks');
  const waitFor = knownEnum('wait_policy.lifecycle_stage', outer.waitPolicy?.lifecycleStage || Stage.Completed, Stage);
  if (waitFor === Stage.Admitted) {
    const message =
      'wait_policy.lifecycle_stage cannot be ADMITTED, at which an update is not yet durable. Use ACCEPTED.';
    throw new ServiceError(status.PERMISSION_DENIED, message, pack(PermissionDeniedFailure, {}));
  }
  const firstRunId = optionalRunId('first_execution_run_id', outer.firstExecutionRunId);
  return {
    ref,
    address: { runId, firstRunId, updateId, requestId },
    request: { meta: { updateId, identity }, input, requestId, completionCallbacks, links },
    isUnrepeatable: askedId === '',
    waitFor,
    caller,
  };
}

function updateResponse({ ref, address }: UpdateCall, update: UpdateStatus): Init<UpdateWorkflowExecutionResponse> {
  const workflowExecution = { workflowId: ref.workflowId, runId: update.runId };
  return { updateRef: { workflowExecution, updateId: address.updateId }, stage: update.stage, outcome: update.outcome };
}

function linkedUpdateResponse(
  target: Target,
  call: UpdateCall,
  update: UpdateStatus,
): Init<UpdateWorkflowExecutionResponse> {
  const response = updateResponse(call, update);
  if (update.stage < Stage.Accepted) return response;
  // Like Temporal, this takes every failure for a rejection, which leaves no event to point at.
  const link =
    update.outcome?.failure === undefined
      ? requestLink(target, update.runId, call.address.requestId, EventType.WorkflowExecutionUpdateAccepted)
      : workflowLink(target, update.runId, 'Update rejected');
  return { link, ...response };
}

function readOperations({
  namespace,
  operations,
}: ExecuteMultiOperationRequest): [StartWorkflowExecutionRequest, UpdateWorkflowExecutionRequest] {
  const start = operations[0]?.startWorkflow;
  const update = operations[1]?.updateWorkflow;
  if (operations.length !== 2 || start === undefined || update === undefined) {
    throw invalidArgument('operations must be one start_workflow followed by one update_workflow.');
  }
  if ([start, update].some((operation) => operation.namespace !== '' && operation.namespace !== namespace)) {
    throw invalidArgument("Each operation's namespace must be that of the request.");
  }
  return [start, update];
}

function checkJointStart(request: StartWorkflowExecutionRequest): StartWorkflowExecutionRequest {
  if (request.cronSchedule !== '') throw invalidArgument('cron_schedule cannot be set in an update-with-start.');
  if (request.requestEagerExecution)
    throw invalidArgument('request_eager_execution cannot be set in an update-with-start.');
  if (durationToMs(request.workflowStartDelay) !== 0) {
    throw invalidArgument('workflow_start_delay cannot be set in an update-with-start.');
  }
  return request;
}

function checkJointUpdate(request: UpdateWorkflowExecutionRequest, { ref }: Target): UpdateWorkflowExecutionRequest {
  if (request.workflowExecution?.workflowId !== ref.workflowId) {
    throw invalidArgument('workflow_execution.workflow_id must be the workflow_id of the start.');
  }
  if (request.workflowExecution.runId !== '' || request.firstExecutionRunId !== '') {
    throw invalidArgument('run_id and first_execution_run_id cannot be set in an update-with-start.');
  }
  return request;
}

/** SDKs find the real error among the statuses: it is the one that is not ABORTED. */
function multiOperationFailure({ operation, reason }: OperationError): ServiceError {
  const failed = { code: reason.code, message: reason.message, details: reason.details };
  const aborted = {
    code: status.ABORTED,
    message: 'Operation was aborted.',
    details: [pack(MultiOperationExecutionAborted, {})],
  };
  const statuses = operation === 'start' ? [failed, aborted] : [aborted, failed];
  const message = `The ${operation} of an update-with-start failed: ${reason.message}`;
  return new ServiceError(reason.code, message, pack(MultiOperationExecutionFailure, { statuses }));
}
