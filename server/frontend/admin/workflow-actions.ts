// Calls that start or steer one workflow.

import {
  BatchOperationReset,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  type UpdateWorkflowExecutionResponse,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
} from '../../../proto/generated/api.ts';
import { requiredId } from '../../common/validation.ts';
import { refusedWhilePaused } from '../../history/run/pause-state.ts';
import { findResetPoint } from '../../housekeeping/batch-actions.ts';
import { findAnyTarget } from '../targets.ts';
import { type AdminHandlers, IDENTITY } from './backend.ts';
import { withHook } from './hooks.ts';
import { readArgs, readNewWorkflow } from './inputs.ts';
import { readName } from './names.ts';
import { awaitLastRun, findQueryFailure, showClose, showFailure, showSuccess } from './outcomes.ts';
import { readResetPoint } from './reset-points.ts';
import { pinRun, runOf } from './runs.ts';

export const workflowActionHandlers = {
  async StartWorkflow(backend, request) {
    const requestId = request.requestId || backend.newId();
    // Not a second random id, or a request that is sent again would start another workflow.
    const workflowId = request.workflowId || requestId;
    const { runId, started } = await backend.call('StartWorkflowExecution', {
      ...withHook(readNewWorkflow(request, backend.services.limits), request.completionHook),
      workflowId,
      requestId,
      workflowStartDelay: request.startDelay,
      workflowIdConflictPolicy: readName('id_conflict_policy', request.idConflictPolicy, WorkflowIdConflictPolicy),
      workflowIdReusePolicy: readName('id_reuse_policy', request.idReusePolicy, WorkflowIdReusePolicy),
    });
    if (!request.wait) return { workflowId, runId, started };
    const { closeEvent } = await awaitLastRun(backend, { workflowId, runId });
    return { workflowId, runId, started, outcome: showClose(closeEvent, request) };
  },

  async SignalWorkflow(backend, request) {
    await backend.call('SignalWorkflowExecution', {
      workflowExecution: runOf(request),
      signalName: requiredId('name', request.name, backend.services.limits),
      input: readArgs(request),
      requestId: request.requestId,
    });
    return {};
  },

  async QueryWorkflow(backend, request) {
    const queryType = requiredId('name', request.name, backend.services.limits);
    const query = { queryType, queryArgs: readArgs(request) };
    try {
      const { queryResult, queryRejected } = await backend.call('QueryWorkflow', { execution: runOf(request), query });
      if (queryRejected !== undefined) throw refusedWhilePaused(request.workflowId, 'query');
      return showSuccess(queryResult, request);
    } catch (error) {
      const failure = findQueryFailure(error);
      if (failure === undefined) throw error;
      return { status: 'Failed', failure: showFailure(failure, request) };
    }
  },

  async UpdateWorkflow(backend, request) {
    const input = { name: requiredId('name', request.name, backend.services.limits), args: readArgs(request) };
    const meta = { updateId: request.requestId || backend.newId(), identity: IDENTITY };
    const waitPolicy = { lifecycleStage: Stage.Completed };
    const update = { workflowExecution: runOf(request), request: { meta, input }, waitPolicy };
    let progress: Pick<UpdateWorkflowExecutionResponse, 'outcome' | 'stage' | 'updateRef'> = await backend.call(
      'UpdateWorkflowExecution',
      update,
    );
    while (progress.outcome === undefined) {
      backend.checkMayWait();
      // Until it is accepted, an update is held only in memory, and has to be sent again.
      progress = await (progress.stage < Stage.Accepted
        ? backend.call('UpdateWorkflowExecution', update)
        : backend.call('PollWorkflowExecutionUpdate', { updateRef: progress.updateRef, waitPolicy }));
    }
    const { success, failure } = progress.outcome;
    if (failure === undefined) return showSuccess(success, request);
    return { status: 'Failed', failure: showFailure(failure, request) };
  },

  CancelWorkflow(backend, request) {
    return backend.call('RequestCancelWorkflowExecution', {
      workflowExecution: runOf(request),
      reason: request.reason,
    });
  },

  TerminateWorkflow(backend, request) {
    return backend.call('TerminateWorkflowExecution', { workflowExecution: runOf(request), reason: request.reason });
  },

  async ResetWorkflow(backend, request) {
    const { services, namespace } = backend;
    const reset = BatchOperationReset.decode(BatchOperationReset.encode({ options: readResetPoint('to', request.to) }));
    const workflowExecution = await pinRun(backend, request);
    const base = await findAnyTarget(services, namespace, workflowExecution);
    const { runId } = await backend.call('ResetWorkflowExecution', {
      workflowExecution,
      workflowTaskFinishEventId: await findResetPoint(services.history, base.ref, base.runId, reset),
      reason: request.reason,
      requestId: request.requestId || backend.newId(),
    });
    return { workflowId: request.workflowId, runId };
  },

  DeleteWorkflow(backend, request) {
    return backend.call('DeleteWorkflowExecution', { workflowExecution: runOf(request) });
  },
} satisfies Partial<AdminHandlers>;
