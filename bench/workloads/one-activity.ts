// A workflow that passes its input to one activity and returns that activity's result.
import type { Init } from '../../proto/codec.ts';
import { type Command, EventType, type HistoryEvent } from '../../proto/generated/api.ts';
import { expectResult, startWorkflow } from './client-calls.ts';
import { completeWorkflow, scheduleActivity } from './commands.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import type { Session, Workload } from './workload.ts';

/** A longer history means that a task timed out or failed on the way. */
const HISTORY_LENGTH = 11;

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
  const execution = await startWorkflow(session, 'order');
  await expectResult(session, execution, { result: receipt(execution.workflowId), historyLength: HISTORY_LENGTH });
}

function decide(events: readonly HistoryEvent[], { taskQueue }: Session): Init<Command>[] {
  const completed = events.find((event) => event.eventType === EventType.ActivityTaskCompleted);
  if (completed !== undefined) return [completeWorkflow(completed.activityTaskCompletedEventAttributes?.result)];
  return [scheduleActivity('1', taskQueue, events[0]?.workflowExecutionStartedEventAttributes?.input)];
}
