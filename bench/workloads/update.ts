// A workflow that completes one update, and ends on a signal with a result that must show the update.
import { randomUUID } from 'node:crypto';
import {
  type Outcome,
  UpdateWorkflowExecutionLifecycleStage,
  type WorkflowExecution,
} from '../../proto/generated/api.ts';
import { ADD, BASKET, createBasket, FINISH, withItem } from './basket.ts';
import { expectAnswer, expectResult, MAX_LONG_POLLS, sendSignal, startWorkflow } from './client-calls.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import { IDENTITY, LONG_POLL, type Session, type StickyWorkload } from './workload.ts';

export const update: StickyWorkload = { name: 'update', weight: 1, runWorkflow, createRun: createBasket };

async function runWorkflow(session: Session): Promise<void> {
  const execution = await startWorkflow(session, BASKET);
  const item = randomUUID();
  const contents = withItem(execution.workflowId, item);
  const outcome = await executeUpdate(session, execution, item);
  expectAnswer(`The update of ${execution.workflowId}`, fromPayloads(outcome.success), contents);
  await sendSignal(session, execution, FINISH);
  await expectResult(session, execution, { result: contents });
}

async function executeUpdate(session: Session, workflowExecution: WorkflowExecution, item: string): Promise<Outcome> {
  const request = {
    namespace: session.namespace,
    workflowExecution,
    waitPolicy: { lifecycleStage: UpdateWorkflowExecutionLifecycleStage.Completed },
    request: { meta: { updateId: randomUUID(), identity: IDENTITY }, input: { name: ADD, args: toPayloads(item) } },
  };
  // The same update id joins the update that is already under way.
  for (let polls = 0; polls < MAX_LONG_POLLS; polls++) {
    const { outcome } = await session.client.UpdateWorkflowExecution(request, LONG_POLL);
    if (outcome !== undefined) return outcome;
  }
  throw new Error(
    `The update of ${workflowExecution.workflowId} has no outcome after ${MAX_LONG_POLLS} long polls; see the server's log.`,
  );
}
