// A workflow that passes its input through ten activities, one after another.
import { EventType } from '../../proto/generated/api.ts';
import { expectResult, startWorkflow } from './client-calls.ts';
import { completeWorkflow, scheduleActivity } from './commands.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import type { RunCode, RunStart, Session, StickyWorkload } from './workload.ts';

const STEPS = 10;
/** The start, a workflow task and the end; and for each step, the activity's three events and a workflow task's. */
const HISTORY_LENGTH = 5 + 6 * STEPS;
const STAMP = '+';

export const tenActivities: StickyWorkload = {
  name: 'ten-activities',
  weight: 5,
  runWorkflow,
  createRun,
  runActivity: (input) => toPayloads(`${fromPayloads(input)}${STAMP}`),
};

async function runWorkflow(session: Session): Promise<void> {
  const execution = await startWorkflow(session, 'pipeline');
  const result = execution.workflowId + STAMP.repeat(STEPS);
  await expectResult(session, execution, { result, historyLength: HISTORY_LENGTH });
}

function createRun({ taskQueue, input }: RunStart): RunCode {
  let value = input;
  let scheduled = 0;
  let completed = 0;
  return {
    apply(event) {
      if (event.eventType === EventType.ActivityTaskScheduled) scheduled++;
      if (event.eventType !== EventType.ActivityTaskCompleted) return;
      completed++;
      value = fromPayloads(event.activityTaskCompletedEventAttributes?.result) ?? '';
    },
    decide() {
      if (completed === STEPS) return [completeWorkflow(toPayloads(value))];
      if (completed < scheduled) return [];
      return [scheduleActivity(String(scheduled + 1), taskQueue, toPayloads(value))];
    },
  };
}
