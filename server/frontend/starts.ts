import type { Init } from '../../proto/codec.ts';
import {
  EventType,
  type SignalWithStartWorkflowExecutionRequest,
  type SignalWithStartWorkflowExecutionResponse,
  type StartWorkflowExecutionRequest,
  type StartWorkflowExecutionResponse,
  WorkflowExecutionStatus,
} from '../../proto/generated/api.ts';
import { checkPayloads, requiredId } from '../common/validation.ts';
import { receiptKey } from '../history/run/receipts.ts';
import { type Start, type StartResult, signalWithStart, startWorkflow } from '../history/run/start.ts';
import { requestLink, startedEventLink } from './links.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { readSignalWithStart, readStart } from './start-requests.ts';
import { findTarget, type Target } from './targets.ts';

export const startHandlers = {
  StartWorkflowExecution: (services, request) => onceAdmitted(services, request, startRun),
  SignalWithStartWorkflowExecution: (services, request) => onceAdmitted(services, request, signalOrStartRun),
} satisfies WorkflowHandlers;

interface NamesWorkflow {
  readonly namespace: string;
  readonly workflowId: string;
}

/** A repeated start, or a message for a running workflow, is work that the server has already, and is never shed. */
export function isKnownToRun({ history }: Services, { ref }: Target): boolean {
  return history.engine.cache.peek(ref.key)?.workflow.run?.isOpen === true;
}

async function onceAdmitted<Request extends NamesWorkflow, Response>(
  services: Services,
  request: Request,
  serve: (services: Services, target: Target, request: Request) => Promise<Response>,
): Promise<Response> {
  const target = await findTarget(services, request.namespace, { workflowId: request.workflowId });
  if (isKnownToRun(services, target)) return await serve(services, target, request);
  return await services.admission.start(() => serve(services, target, request));
}

async function startRun(
  services: Services,
  target: Target,
  request: StartWorkflowExecutionRequest,
): Promise<Init<StartWorkflowExecutionResponse>> {
  const start = readStart(services, target.namespace, request);
  const result = await services.history.engine.transact(target.ref, {
    mayCreate: true,
    receiptKeys: () => [receiptKey.start(request.requestId)],
    apply: (workflow) => startWorkflow(workflow, start),
  });
  return await startResponse(services, target, start, result);
}

async function signalOrStartRun(
  services: Services,
  target: Target,
  request: SignalWithStartWorkflowExecutionRequest,
): Promise<Init<SignalWithStartWorkflowExecutionResponse>> {
  const { limits, history } = services;
  const { requestId, identity, header, links, signalInput: input } = request;
  const signalName = requiredId('signal_name', request.signalName, limits);
  checkPayloads('signal_input', input, limits);
  const start = readSignalWithStart(services, target.namespace, request);
  const signal = { requestId, links, attributes: { signalName, input, identity, header } };
  const { runId, firstRunId, started } = await history.engine.transact(target.ref, {
    receiptKeys: () => [receiptKey.signal(requestId)],
    apply: (workflow) => signalWithStart(workflow, start, signal),
  });
  const signalLink = requestLink(target, runId, requestId, EventType.WorkflowExecutionSignaled);
  return { runId, firstExecutionRunId: firstRunId, started, signalLink };
}

export async function startResponse(
  services: Services,
  target: Target,
  start: Start,
  { runId, firstRunId, started, repeated, eagerTask }: StartResult,
): Promise<Init<StartWorkflowExecutionResponse>> {
  const attachedId = !started && start.onConflict?.attachRequestId ? start.origin.requestId : undefined;
  return {
    runId,
    firstExecutionRunId: firstRunId,
    started,
    status: repeated ? await statusOf(services, target, runId) : WorkflowExecutionStatus.Running,
    eagerWorkflowTask: eagerTask && (await services.history.replies.workflowTask(target.ref, eagerTask)),
    link: attachedId
      ? requestLink(target, runId, attachedId, EventType.WorkflowExecutionOptionsUpdated)
      : startedEventLink(target, runId),
  };
}

function statusOf({ history }: Services, { ref }: Target, runId: string): Promise<WorkflowExecutionStatus | undefined> {
  return history.engine.transact(ref, { runIds: [runId], apply: (workflow) => workflow.findRun(runId)?.state.status });
}
