// The client's part of the trials' workflows.
import { randomUUID } from 'node:crypto';
import { EventType, HistoryEventFilterType, TaskQueueKind } from '../../proto/generated/api.ts';
import { fromPayloads, toPayloads } from '../workloads/payloads.ts';
import { CALL, IDENTITY, LONG_POLL, type Session } from '../workloads/workload.ts';

const MAX_HISTORY_POLLS = 3;

export async function startWorkflow(session: Session, workflowId: string, input: string): Promise<void> {
  const request = {
    namespace: session.namespace,
    workflowId,
    workflowType: { name: 'trial' },
    taskQueue: { name: session.taskQueue, kind: TaskQueueKind.Normal },
    input: toPayloads(input),
    identity: IDENTITY,
    requestId: randomUUID(),
  };
  await session.client.StartWorkflowExecution(request, CALL);
}

export async function signalWorkflow(
  { client, namespace }: Session,
  workflowId: string,
  signalName: string,
  input = '',
): Promise<void> {
  const signal = { signalName, input: toPayloads(input), identity: IDENTITY, requestId: randomUUID() };
  await client.SignalWorkflowExecution({ namespace, workflowExecution: { workflowId }, ...signal }, CALL);
}

/** Waits for the workflow to close, and throws unless it completed with this result. */
export async function expectResult(
  { client, namespace }: Session,
  workflowId: string,
  expected: string,
): Promise<void> {
  const request = {
    namespace,
    execution: { workflowId },
    waitNewEvent: true,
    historyEventFilterType: HistoryEventFilterType.CloseEvent,
  };
  for (let polls = 0; polls < MAX_HISTORY_POLLS; polls++) {
    const { history } = await client.GetWorkflowExecutionHistory(request, LONG_POLL);
    const event = history?.events[0];
    if (event === undefined) continue;
    const result = fromPayloads(event.workflowExecutionCompletedEventAttributes?.result);
    if (result === expected) return;
    throw new Error(
      `Workflow ${workflowId} ended with ${EventType[event.eventType]} and "${result}", not "${expected}".`,
    );
  }
  throw new Error(`Workflow ${workflowId} is still open after ${MAX_HISTORY_POLLS} long polls; see the server's log.`);
}

export async function countWorkflows({ client, namespace }: Session, query: string): Promise<number> {
  return (await client.CountWorkflowExecutions({ namespace, query }, CALL)).count;
}

/** Acts on each number from 0 to below `count`, with up to `inFlight` of them in progress. */
export async function forEachIndex(
  count: number,
  inFlight: number,
  act: (index: number) => Promise<void>,
): Promise<void> {
  let next = 0;
  async function takeTurns(): Promise<void> {
    while (next < count) await act(next++);
  }
  await Promise.all(Array.from({ length: inFlight }, takeTurns));
}
