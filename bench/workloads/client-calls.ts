// The client's calls that the workloads share, and the checks of what comes back.
import { randomUUID } from 'node:crypto';
import {
  EventType,
  type HistoryEvent,
  HistoryEventFilterType,
  TaskQueueKind,
  type WorkflowExecution,
} from '../../proto/generated/api.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import { CALL, IDENTITY, LONG_POLL, type Session } from './workload.ts';

/** A server ends a long poll after about 20 s, and a slow one under load may need several. */
export const MAX_LONG_POLLS = 6;

export interface Ending {
  readonly result: string;
  /** Left out where it depends on which events happen to share a workflow task. */
  readonly historyLength?: number;
}

/** The workflow's input is its own id, so no two workflows have the same right answer. */
export async function startWorkflow(session: Session, workflowType: string): Promise<WorkflowExecution> {
  const workflowId = randomUUID();
  const request = {
    namespace: session.namespace,
    workflowId,
    workflowType: { name: workflowType },
    taskQueue: { name: session.taskQueue, kind: TaskQueueKind.Normal },
    input: toPayloads(workflowId),
    identity: IDENTITY,
    requestId: randomUUID(),
  };
  const { runId } = await session.client.StartWorkflowExecution(request, CALL);
  return { workflowId, runId };
}

export async function sendSignal(
  { client, namespace }: Session,
  workflowExecution: WorkflowExecution,
  signalName: string,
  input?: string,
): Promise<void> {
  const request = {
    namespace,
    workflowExecution,
    signalName,
    input: input === undefined ? undefined : toPayloads(input),
    identity: IDENTITY,
    requestId: randomUUID(),
  };
  await client.SignalWorkflowExecution(request, CALL);
}

export async function expectResult(session: Session, execution: WorkflowExecution, expected: Ending): Promise<void> {
  const event = await waitForClose(session, execution);
  const result = fromPayloads(event.workflowExecutionCompletedEventAttributes?.result);
  const { historyLength = event.eventId } = expected;
  if (result === expected.result && event.eventId === historyLength) return;
  if (result === expected.result && event.eventId > historyLength && session.delayedWorkflows !== undefined) {
    session.delayedWorkflows.add(execution.workflowId);
    return;
  }
  throw new Error(
    `Workflow ${execution.workflowId} ended with ${EventType[event.eventType]} as event ${event.eventId} and the ` +
      `result "${result}", not with event ${historyLength} and "${expected.result}"; see the server's log.`,
  );
}

export function expectAnswer(question: string, answer: string | undefined, expected: string): void {
  if (answer !== expected) throw new Error(`${question} gave "${answer}", not "${expected}"; see the server's log.`);
}

async function waitForClose({ client, namespace }: Session, execution: WorkflowExecution): Promise<HistoryEvent> {
  const request = {
    namespace,
    execution,
    waitNewEvent: true,
    historyEventFilterType: HistoryEventFilterType.CloseEvent,
  };
  for (let polls = 0; polls < MAX_LONG_POLLS; polls++) {
    const { history } = await client.GetWorkflowExecutionHistory(request, LONG_POLL);
    const event = history?.events[0];
    if (event !== undefined) return event;
  }
  throw new Error(
    `Workflow ${execution.workflowId} is still open after ${MAX_LONG_POLLS} long polls; see the server's log.`,
  );
}
