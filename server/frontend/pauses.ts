// An operator's calls to pause and resume a workflow.
import type { PauseWorkflowExecutionRequest } from '../../proto/generated/api.ts';
import { optionalId } from '../common/validation.ts';
import { pauseWorkflow, resumeWorkflow } from '../history/run/pause.ts';
import { receiptKey } from '../history/run/receipts.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findTarget } from './targets.ts';

export const pauseHandlers = {
  PauseWorkflowExecution: (services, request) => submit(services, request, pauseWorkflow, receiptKey.pauseRun),
  UnpauseWorkflowExecution: (services, request) => submit(services, request, resumeWorkflow, receiptKey.resumeRun),
} satisfies WorkflowHandlers;

async function submit(
  services: Services,
  request: PauseWorkflowExecutionRequest,
  step: typeof pauseWorkflow,
  keyOf: (requestId: string) => string,
): Promise<object> {
  const { limits, history } = services;
  const { ref, runId } = await findTarget(services, request.namespace, request);
  const by = {
    identity: optionalId('identity', request.identity, limits),
    reason: optionalId('reason', request.reason, limits),
    requestId: optionalId('request_id', request.requestId, limits),
  };
  await history.engine.transact(ref, {
    receiptKeys: () => [keyOf(by.requestId)],
    apply: (workflow) => step(workflow, runId, by),
  });
  return {};
}
