// Calls that steer a workflow from outside: signal, cancel, terminate, reset and delete.
import { EventType, ResetReapplyType } from '../../proto/generated/api.ts';
import { unimplemented } from '../common/errors.ts';
import { checkPayloads, knownEnum, optionalId, optionalRunId, requiredId } from '../common/validation.ts';
import { terminateWorkflow } from '../history/run/close.ts';
import { receiptKey } from '../history/run/receipts.ts';
import { reapplyOptions } from '../history/run/reset.ts';
import { cancelWorkflow, signalWorkflow } from '../history/run/signals.ts';
import { checkLinks, requestLink } from './links.ts';
import type { WorkflowHandlers } from './services.ts';
import { findTarget } from './targets.ts';

export const controlHandlers = {
  async SignalWorkflowExecution(services, request) {
    const { limits, history } = services;
    const { input, header } = request;
    const target = await findTarget(services, request.namespace, request.workflowExecution);
    const signalName = requiredId('signal_name', request.signalName, limits);
    const requestId = optionalId('request_id', request.requestId, limits);
    const identity = optionalId('identity', request.identity, limits);
    checkPayloads('input', input, limits);
    const signal = { requestId, links: checkLinks(request.links), attributes: { signalName, input, identity, header } };
    const runId = await history.engine.transact(target.ref, {
      receiptKeys: () => [receiptKey.signal(requestId)],
      apply: (workflow) => signalWorkflow(workflow, target.runId, signal),
    });
    return { link: requestLink(target, runId, requestId, EventType.WorkflowExecutionSignaled) };
  },

  async RequestCancelWorkflowExecution(services, request) {
    const { limits, history } = services;
    const { ref, runId } = await findTarget(services, request.namespace, request.workflowExecution);
    const firstRunId = optionalRunId('first_execution_run_id', request.firstExecutionRunId);
    const requestId = optionalId('request_id', request.requestId, limits);
    const attributes = { cause: request.reason, identity: optionalId('identity', request.identity, limits) };
    const links = checkLinks(request.links);
    await history.engine.transact(ref, {
      runIds: [runId],
      receiptKeys: () => [receiptKey.cancel(requestId)],
      apply: (workflow) => cancelWorkflow(workflow, { runId, firstRunId, requestId }, { attributes, links }),
    });
    return {};
  },

  async TerminateWorkflowExecution(services, request) {
    const { limits, history } = services;
    const { reason, details } = request;
    const { ref, runId } = await findTarget(services, request.namespace, request.workflowExecution);
    const firstRunId = optionalRunId('first_execution_run_id', request.firstExecutionRunId);
    const identity = optionalId('identity', request.identity, limits);
    const links = checkLinks(request.links);
    checkPayloads('details', details, limits);
    await history.engine.transact(ref, {
      endsRun: true,
      apply: (workflow) => terminateWorkflow(workflow, { runId, firstRunId }, { reason, details, identity }, links),
    });
    return {};
  },

  async ResetWorkflowExecution(services, request) {
    const { ref, runId: baseRunId } = await findTarget(services, request.namespace, request.workflowExecution);
    if (request.postResetOperations.length > 0) throw unimplemented('post_reset_operations');
    const runId = await services.history.resets.reset(ref, {
      requestId: requiredId('request_id', request.requestId, services.limits),
      baseRunId,
      finishEventId: request.workflowTaskFinishEventId,
      reason: request.reason,
      ...reapplyOptions(
        knownEnum('reset_reapply_type', request.resetReapplyType, ResetReapplyType),
        request.resetReapplyExcludeTypes,
      ),
    });
    return { runId };
  },

  async DeleteWorkflowExecution(services, request) {
    const { ref, runId } = await findTarget(services, request.namespace, request.workflowExecution);
    await services.housekeeper.remover.deleteRun(ref, runId);
    return {};
  },
} satisfies WorkflowHandlers;
