// Fills a database with workflows that wait on a timer: a few real ones, and copies of them.
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import type { HistoryEvent } from '../../proto/generated/api.ts';
import { fromPayloads } from '../workloads/payloads.ts';
import type { Session } from '../workloads/workload.ts';
import { countWorkflows, expectResult, signalWorkflow, startWorkflow } from './calls.ts';
import { type Commands, completeWorkflow, startTimer } from './commands.ts';
import { copyWorkflow, findModel, type Model, numberedId } from './copies.ts';
import { settleDatabase, withDatabase } from './stage.ts';
import { answerWorkflowTask } from './tasks.ts';

const MODELS = 5;
const POLL_MS = 100;

export interface Sleep {
  readonly count: number;
  /** The timers are due from this time, over the next `spreadMs`. */
  readonly dueMs: number;
  readonly spreadMs: number;
}

/** Their ids are `numberedId` of 0 to below `count`, and each has its own id as its input. */
export async function makeSleepers(
  session: Session,
  databaseUrl: string,
  { count, dueMs, spreadMs }: Sleep,
): Promise<void> {
  const models = Math.min(MODELS, count);
  for (let number = 0; number < models; number++) {
    await startWorkflow(session, numberedId(number), numberedId(number));
    await answerWorkflowTask(session, () => [startTimer(dueMs + (spreadMs * number) / models - Date.now())]);
  }
  await withDatabase(databaseUrl, async (database) => {
    for (let number = 0; number < models; number++) {
      const model = await findModel(database, numberedId(number));
      await untilAtRest(database, model, dueMs);
      await copyWorkflow(database, model, { first: number + models, step: models, last: count - 1 });
    }
  });
  await settleDatabase(databaseUrl);
  const running = await countWorkflows(session, "ExecutionStatus = 'Running'");
  if (running !== count) throw new Error(`The server has ${running} running workflows, but ${count} were made.`);
}

/** A new workflow is woken once more, when its first task would have timed out. Its copies must not all be. */
async function untilAtRest(database: pg.Client, { workflowId, workflowKey }: Model, dueMs: number): Promise<void> {
  const atRest = `
    select from perdure.workflows where shard = perdure.shard_of($1) and workflow_key = $1 and wake_at_ms >= $2`;
  const giveUpMs = Math.min(dueMs, Date.now() + 60_000);
  while ((await database.query(atRest, [workflowKey, dueMs])).rowCount === 0) {
    if (Date.now() > giveUpMs) throw new Error(`Workflow ${workflowId} is still to be woken before its timer is due.`);
    await sleep(POLL_MS);
  }
}

/** Shows that a copy is a real workflow: it takes a signal, and finishes with the input in its own history. */
export async function wakeAndFinish(session: Session, workflowId: string): Promise<void> {
  await signalWorkflow(session, workflowId, 'wake');
  await answerWorkflowTask(session, returnInput);
  await expectResult(session, workflowId, workflowId);
}

function returnInput(_workflowId: string, [started]: readonly HistoryEvent[]): Commands {
  return [completeWorkflow(fromPayloads(started?.workflowExecutionStartedEventAttributes?.input) ?? '')];
}
