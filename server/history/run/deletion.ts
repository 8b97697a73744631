import { terminateRun } from './close.ts';
import { SERVER_IDENTITY } from './events.ts';
import type { Workflow } from './workflow.ts';

/**
 * Removes a run with its history, terminating it first if it is open. Receipts that are kept stay for the namespace's
 * retention, so that a start which is sent again does not bring the run back.
 */
export function deleteRun(
  workflow: Workflow,
  requestedRunId: string,
  { keepReceipts }: { keepReceipts: boolean },
): void {
  const { journal, context } = workflow;
  const { runId } = workflow.requireRun(requestedRunId).info;
  const run = workflow.currentRun(runId);
  if (run?.isOpen) terminateRun(run, { reason: 'Delete workflow execution', identity: SERVER_IDENTITY });
  if (run !== undefined) workflow.replaceRun(undefined);
  journal.put(workflow.pastRuns, runId, undefined);
  journal.append(workflow.changes.deletedRuns, { runId, keepReceipts });
  if (keepReceipts) journal.assign(workflow, 'forgetAtMs', context.nowMs + context.namespace.retentionMs);
  else workflow.receipts.dropOfRun(runId);
  workflow.touch();
}

/** For a namespace that is being deleted: nobody is told, since parents and children are going too. */
export function eraseWorkflow(workflow: Workflow): void {
  if (workflow.run !== undefined) deleteRun(workflow, '', { keepReceipts: false });
  workflow.outbox.clear();
  workflow.hookCalls.clear();
  workflow.journal.assign(workflow, 'decisions', []);
  workflow.journal.assign(workflow, 'forgetAtMs', 0);
  workflow.touch();
}

/** Whether nothing is left that needs the workflow's row. */
export function canForget({ run, outbox, hookCalls, decisions, forgetAtMs, context }: Workflow): boolean {
  const hasDuties = outbox.size > 0 || hookCalls.size > 0 || decisions.length > 0;
  return run === undefined && !hasDuties && forgetAtMs <= context.nowMs;
}
