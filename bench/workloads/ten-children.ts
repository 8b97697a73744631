// A parent that starts ten children at once and sums their results. Each child ends in its first workflow task.
import { EventType } from '../../proto/generated/api.ts';
import { expectResult, startWorkflow } from './client-calls.ts';
import { completeWorkflow, startChild } from './commands.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import type { RunCode, RunStart, Session, StickyWorkload } from './workload.ts';

const CHILDREN = 10;
const PARENT = 'sum';
const CHILD = 'square';

export const tenChildren: StickyWorkload = {
  name: 'ten-children',
  weight: 5,
  // 176 runs with the children. With 64 parents, Temporal falls so far behind that workflow tasks time out.
  busyInFlight: 16,
  runWorkflow,
  createRun: (start) => (start.workflowType === PARENT ? createParent(start) : createChild(start)),
};

/** The children's inputs. They differ from parent to parent, so a result that went to the wrong one shows. */
function termsOf(workflowId: string): number[] {
  const first = Number.parseInt(workflowId.slice(0, 4), 16);
  return Array.from({ length: CHILDREN }, (_value, index) => first + index);
}

async function runWorkflow(session: Session): Promise<void> {
  const execution = await startWorkflow(session, PARENT);
  const sum = termsOf(execution.workflowId).reduce((total, term) => total + term ** 2, 0);
  await expectResult(session, execution, { result: String(sum) });
}

function createParent({ workflowId, taskQueue }: RunStart): RunCode {
  let hasStartedChildren = false;
  let completed = 0;
  let sum = 0;
  return {
    apply(event) {
      if (event.eventType === EventType.StartChildWorkflowExecutionInitiated) hasStartedChildren = true;
      if (event.eventType !== EventType.ChildWorkflowExecutionCompleted) return;
      completed++;
      sum += Number(fromPayloads(event.childWorkflowExecutionCompletedEventAttributes?.result));
    },
    decide() {
      if (completed === CHILDREN) return [completeWorkflow(toPayloads(String(sum)))];
      if (hasStartedChildren) return [];
      return termsOf(workflowId).map((term) =>
        startChild({ workflowId: `${workflowId}-${term}`, workflowType: CHILD, taskQueue, input: String(term) }),
      );
    },
  };
}

function createChild({ input }: RunStart): RunCode {
  return { apply() {}, decide: () => [completeWorkflow(toPayloads(String(Number(input) ** 2)))] };
}
