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
import { workflowKey } from '../store/keys.ts';
import { requestLink, startedEventLink } from './links.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { readSignalWithStart, readStart } from './start-requests.ts';
import { findTarget, namespaceAtHand, type Target } from './targets.ts';

export const startHandlers = {
  StartWorkflowExecution: (services, request) => onceAdmitted(services, request, startRun),
  SignalWithStartWorkflowExecution: (services, request) => onceAdmitted(services, request, signalOrStartRun),
} satisfies WorkflowHandlers;

interface NamesWorkflow {
  readonly namespace: string;
  readonly workflowId: string;
}

/** A repeated start, or a message for a running workflow, is work that the server has already, and is never shed. */
export function isKnownToRun(services: Services, { namespace: name, workflowId }: NamesWorkflow): boolean {
  const namespace = namespaceAtHand(services, name);
  if (namespace === undefined) return false;
  return services.history.engine.cache.peek(workflowKey(namespace.id, workflowId))?.workflow.run?.isOpen === true;
}

function onceAdmitted<Request extends NamesWorkflow, Response>(
  services: Services,
  request: Request,
  serve: (services: Services, request: Request) => Promise<Response>,
): Promise<Response> {
  if (isKnownToRun(services, request)) return serve(services, request);
  return services.admission.start(() => serve(services, request));
}

async function startRun(
  services: Services,
  request: StartWorkflowExecutionRequest,
): Promise<Init<StartWorkflowExecutionResponse>> {
  const target = await findTarget(services, request.namespace, { workflowId: request.workflowId });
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
  request: SignalWithStartWorkflowExecutionRequest,
): Promise<Init<SignalWithStartWorkflowExecutionResponse>> {
  const { limits, history } = services;
  const { requestId, identity, header, links, signalInput: input } = request;
  const target = await findTarget(services, request.namespace, { workflowId: request.workflowId });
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
