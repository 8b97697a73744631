// A workflow that passes its input to one activity and returns that activity's result.
import { randomUUID } from 'node:crypto';
import type { Init } from '../../proto/codec.ts';
import {
  type Command,
  CommandType,
  EventType,
  type HistoryEvent,
  HistoryEventFilterType,
  TaskQueueKind,
} from '../../proto/generated/api.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import { CALL, IDENTITY, LONG_POLL, type Session, type Workload } from './workload.ts';

/** A longer history means that a task timed out or failed on the way. */
const HISTORY_LENGTH = 11;
const MAX_HISTORY_POLLS = 3;

export const oneActivity: Workload = {
  name: 'one-activity',
  floor: {
    // The start, three polls with their responses, and the wait for the result.
    rpcs: 8,
    // The start, then the taking and the completion of each of three tasks.
    appendBytes: [400, 90, 270, 80, 230, 90, 170],
  },
  runWorkflow,
  decide,
  runActivity: (input) => toPayloads(receipt(fromPayloads(input))),
};

function receipt(orderId: string | undefined): string {
  return `charged ${orderId}`;
}

async function runWorkflow(session: Session): Promise<void> {
  const workflowId = randomUUID();
  const start = {
    namespace: session.namespace,
    workflowId,
    workflowType: { name: 'order' },
    taskQueue: { name: session.taskQueue, kind: TaskQueueKind.Normal },
    input: toPayloads(workflowId),
    identity: IDENTITY,
    requestId: randomUUID(),
  };
  const { runId } = await session.client.StartWorkflowExecution(start, CALL);
  const event = await waitForClose(session, workflowId, runId);
  const result = fromPayloads(event.workflowExecutionCompletedEventAttributes?.result);
  if (result !== receipt(workflowId) || event.eventId !== HISTORY_LENGTH) {
    throw new Error(
      `Workflow ${workflowId} ended with ${EventType[event.eventType]} as event ${event.eventId} and the result ` +
        `"${result}", not with event ${HISTORY_LENGTH} and "${receipt(workflowId)}"; see the server's log.`,
    );
  }
}

async function waitForClose({ client, namespace }: Session, workflowId: string, runId: string): Promise<HistoryEvent> {
  const request = {
    namespace,
    execution: { workflowId, runId },
    waitNewEvent: true,
    historyEventFilterType: HistoryEventFilterType.CloseEvent,
  };
  for (let polls = 0; polls < MAX_HISTORY_POLLS; polls++) {
    const { history } = await client.GetWorkflowExecutionHistory(request, LONG_POLL);
    const event = history?.events[0];
    if (event !== undefined) return event;
  }
  throw new Error(`Workflow ${workflowId} is still open after ${MAX_HISTORY_POLLS} long polls; see the server's log.`);
}

function decide(events: readonly HistoryEvent[], { taskQueue }: Session): Init<Command>[] {
  const completed = events.find((event) => event.eventType === EventType.ActivityTaskCompleted);
  if (completed !== undefined) {
    const result = completed.activityTaskCompletedEventAttributes?.result;
    return [
      { commandType: CommandType.CompleteWorkflowExecution, completeWorkflowExecutionCommandAttributes: { result } },
    ];
  }
  const activity = {
    activityId: '1',
    activityType: { name: 'charge' },
    taskQueue: { name: taskQueue, kind: TaskQueueKind.Normal },
    input: events[0]?.workflowExecutionStartedEventAttributes?.input,
    startToCloseTimeout: { seconds: 30 },
  };
  return [{ commandType: CommandType.ScheduleActivityTask, scheduleActivityTaskCommandAttributes: activity }];
}
