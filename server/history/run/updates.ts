// Updates as their callers see them.
import { type Outcome, ResourceExhaustedCause, type UpdateRequest } from '../../../proto/generated/api.ts';
import { failedPrecondition, notFound, quote, resourceExhausted, workflowNotReady } from '../../common/errors.ts';
import { limitFlag } from '../../common/limits.ts';
import { applicationFailure } from './failures.ts';
import { refusedWhilePaused } from './pause-state.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';
import type { Workflow } from './workflow.ts';
import { scheduleWorkflowTask } from './workflow-task.ts';

/** From this many failed workflow tasks in a row, callers are told so at once instead of waiting. */
const FAILURES_TO_REFUSE = 2;

export interface UpdateAddress {
  /** Empty for the current run. */
  readonly runId: string;
  /** If set, only a run of this chain will do. */
  readonly firstRunId: string;
  readonly updateId: string;
  readonly requestId: string;
}

export type UpdateProgress = { readonly runId: string; readonly firstRunId: string } & (
  | { readonly stage: 'admitted' }
  | { readonly stage: 'accepted'; readonly eventId: number }
  /** The outcome is in this event. */
  | { readonly stage: 'recorded'; readonly eventId: number }
  | { readonly stage: 'completed' | 'rejected'; readonly outcome: Outcome }
);

export function updateReceiptKeys(workflow: Workflow, address: UpdateAddress): string[] {
  const firstRunId = workflow.findRun(address.runId)?.info.firstRunId ?? '';
  return [receiptKey.update(firstRunId, address.updateId), receiptKey.updateRequest(address.requestId)];
}

export function findUpdate(workflow: Workflow, address: UpdateAddress): UpdateProgress | undefined {
  const { firstRunId } = workflow.requireRun(address.runId).info;
  if (address.firstRunId !== '' && address.firstRunId !== firstRunId) throw workflow.runNotFound(address.firstRunId);

  // The caller may name a run that has since been reset or continued. The update is still the same one.
  const { run } = workflow;
  if (run?.isOpen && run.info.firstRunId === firstRunId) {
    const { runId } = run.info;
    const pending = run.updates.named(address.updateId);
    if (pending?.acceptedEventId) return { runId, firstRunId, stage: 'accepted', eventId: pending.acceptedEventId };
    if (pending !== undefined || run.admittedUpdates.has(address.updateId))
      return { runId, firstRunId, stage: 'admitted' };
  }

  const receipts = updateReceiptKeys(workflow, address).map((key) => workflow.receipts.get(key));
  const receipt = receipts.find((candidate) => candidate !== undefined);
  if (receipt === undefined) return undefined;
  const { runId, eventId } = receipt;
  if (eventId !== 0) return { runId, firstRunId, stage: 'recorded', eventId };
  // Users' code looks for the first words.
  const message = 'Workflow completed before the Update completed. Wait for handlers to finish before returning.';
  const outcome = { success: undefined, failure: applicationFailure('AcceptedUpdateCompletedWorkflow', message) };
  return { runId, firstRunId, stage: 'completed', outcome };
}

export function requireUpdate(workflow: Workflow, address: UpdateAddress): UpdateProgress {
  const progress = findUpdate(workflow, address);
  if (progress !== undefined) return progress;
  throw notFound(`Update ${quote(address.updateId)} is not found. Rejected updates are not kept.`);
}

/** Takes an update in, unless its id is known. Nothing is stored until a worker accepts it. */
export function admitUpdate(workflow: Workflow, address: UpdateAddress, request: UpdateRequest): UpdateProgress {
  const known = findUpdate(workflow, address);
  if (known !== undefined) return known;
  const run = workflow.requireOpenRun(address.runId);
  if (run.state.pause !== undefined) throw refusedWhilePaused(workflow.id, 'update');
  checkTasksSucceed(run, 'update');
  checkUpdateLimits(run);
  const lastPosition = [...run.admittedUpdates.values()].reduce((last, each) => Math.max(last, each.position), 0);
  workflow.journal.put(run.admittedUpdates, address.updateId, { request, sent: false, position: lastPosition + 1 });
  if (run.state.task === undefined) scheduleWorkflowTask(run, { speculative: true });
  return { runId: run.info.runId, firstRunId: run.info.firstRunId, stage: 'admitted' };
}

export function checkTasksSucceed(run: Run, action: 'update' | 'query'): void {
  if (run.state.taskFailures < FAILURES_TO_REFUSE) return;
  throw workflowNotReady(
    `Unable to ${action} the workflow while its workflow task keeps failing. The history says why.`,
  );
}

function checkUpdateLimits(run: Run): void {
  const { updatesInFlight, updatesPerRun } = run.context.limits;
  if (run.admittedUpdates.size + run.updates.size >= updatesInFlight) {
    throw resourceExhausted(
      ResourceExhaustedCause.ConcurrentLimit,
      `${updatesInFlight} updates are in flight, which is the limit. Try again, or raise ${limitFlag('updatesInFlight')}.`,
    );
  }
  if (run.state.updateCount + run.admittedUpdates.size >= updatesPerRun) {
    throw failedPrecondition(
      `This run has had ${updatesPerRun} updates, which is the limit. ` +
        `Continue as new, or raise ${limitFlag('updatesPerRun')}.`,
    );
  }
}
