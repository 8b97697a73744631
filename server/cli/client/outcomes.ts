// Waits for a workflow to close, and lets an outcome decide the exit code.
import type { Outcome, RunRef } from '../../../proto/generated/admin.ts';
import type { Session } from './client-command.ts';
import { CommandError, ExitCode } from './command-error.ts';
import { compactJson } from './json-text.ts';
import { Table } from './table.ts';
import { describeCauses, EVENT_COLUMNS } from './workflow-views.ts';

export async function awaitOutcome({ server, output }: Session, { workflowId, runId }: RunRef): Promise<Outcome> {
  output.progress.update(`Waiting for workflow ${workflowId} to close`);
  const { outcome } = await server.persist('DescribeWorkflow', { workflowId, runId, wait: true }, { waits: true });
  if (outcome !== undefined) return outcome;
  throw new CommandError(`The server gave no outcome for workflow ${workflowId}; ask again.`, ExitCode.serverFault);
}

/** The commonest reason for a wait that never ends: no worker is running, or the queue's name is misspelt. */
export async function remarkIfUnserved({ server, output }: Session, taskQueue: string): Promise<void> {
  const { workflowTasks } = await server.persist('DescribeQueue', { taskQueue });
  if (workflowTasks?.workers.length) return;
  output.remark(`No worker has polled task queue ${taskQueue} lately; nothing will happen until one does.`);
}

/** Prints every event until the workflow closes. */
export async function followEvents(session: Session, run: RunRef): Promise<void> {
  const table = new Table(EVENT_COLUMNS);
  const lastRun = await session.server.follow(run, (event) => session.output.rows([event], table));
  requireCompleted(`Workflow ${run.workflowId}`, await awaitOutcome(session, lastRun));
}

/** People get the result alone, so that it can be piped. `reply` is what --json prints. */
export async function printOutcome(
  { output }: Session,
  subject: string,
  outcome: Outcome,
  reply: object = outcome,
): Promise<void> {
  await output.reply(reply, ...(outcome.resultJson === '' ? [] : [compactJson(outcome.resultJson)]));
  requireCompleted(subject, outcome);
}

function requireCompleted(subject: string, { status, failure }: Outcome): void {
  if (status === 'Completed') return;
  const causes = describeCauses(failure);
  throw new CommandError(`${subject} ended as ${status}${causes === '' ? '.' : `: ${causes}`}`, ExitCode.unsuccessful);
}
