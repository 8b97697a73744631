// Pausing and resuming a run. While it is paused no task starts, but tasks that workers hold may end, and timers,
// signals and results are recorded as ever. The code sees them all in the task that a resume schedules.
import { EventType } from '../../../proto/generated/api.ts';
import { ActivityStage, type Pause } from '../../../proto/generated/records.ts';
import { failedPrecondition, quote } from '../../common/errors.ts';
import { recordEvent } from './buffer.ts';
import { holdForResume, refusedWhilePaused } from './pause-state.ts';
import { listRun } from './properties.ts';
import { releaseQueries } from './queries.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';
import { withdrawTask } from './task-offers.ts';
import { leaveLine } from './tickets.ts';
import type { Workflow } from './workflow.ts';
import { endAsTimedOut, ensureWorkflowTask } from './workflow-task.ts';

/** Who asks, and why. */
export type Requester = Omit<Pause, 'atMs'>;

export function pauseWorkflow(workflow: Workflow, runId: string, by: Requester): void {
  const key = receiptKey.pauseRun(by.requestId);
  if (workflow.receipts.get(key) !== undefined) return;
  const run = workflow.requireOpenRun(runId);
  if (run.state.pause !== undefined) throw failedPrecondition(`Workflow ${quote(workflow.id)} is paused already.`);
  takeBackWaitingTasks(run);
  leaveLine(run);
  recordPause(run, { ...by, atMs: run.context.nowMs });
  refuseUnsentUpdates(run);
  releaseQueries(run);
  listRun(workflow, run);
  workflow.receipts.put(key, { runId: run.info.runId });
  workflow.notify({ kind: 'intervention', action: 'PauseWorkflow' });
}

export function resumeWorkflow(workflow: Workflow, runId: string, by: Requester): void {
  const key = receiptKey.resumeRun(by.requestId);
  if (workflow.receipts.get(key) !== undefined) return;
  const run = workflow.requireOpenRun(runId);
  if (run.state.pause === undefined) throw failedPrecondition(`Workflow ${quote(workflow.id)} is not paused.`);
  recordEvent(run, {
    eventType: EventType.WorkflowExecutionUnpaused,
    workerMayIgnore: true,
    workflowExecutionUnpausedEventAttributes: by,
  });
  run.set({ pause: undefined });
  for (const activity of run.activities.all()) {
    if (!activity.awaitsResume) continue;
    // The wake-up that follows offers it. Its wait for a worker begins again, since no worker could have taken it.
    run.activities.put({ ...activity, awaitsResume: false, dueMs: Math.max(activity.dueMs, run.context.nowMs) });
  }
  // A resume does not cut short a start delay or the wait for a cron time.
  if (!run.state.awaitsFirstTask) ensureWorkflowTask(run);
  listRun(workflow, run);
  workflow.receipts.put(key, { runId: run.info.runId });
  workflow.notify({ kind: 'intervention', action: 'ResumeWorkflow' });
}

/** A paused run can time out. Its retry or next cron run must not then go ahead unasked. */
export function inheritPause(run: Run, previous: Run): void {
  if (previous.state.pause !== undefined) recordPause(run, previous.state.pause);
}

function recordPause(run: Run, pause: Pause): void {
  const { identity, reason, requestId } = pause;
  recordEvent(run, {
    eventType: EventType.WorkflowExecutionPaused,
    workerMayIgnore: true,
    workflowExecutionPausedEventAttributes: { identity, reason, requestId },
  });
  run.set({ pause });
}

function takeBackWaitingTasks(run: Run): void {
  const { task } = run.state;
  // Not as failed: the official TypeScript worker cannot replay the failure of a task that never started.
  if (task?.startedEventId === 0) endAsTimedOut(run, task);
  for (const activity of run.activities.all()) {
    if (activity.stage !== ActivityStage.Waiting) continue;
    withdrawTask(run, activity.id, activity);
    holdForResume(run, activity.id);
  }
}

/** One that a worker has been sent may yet be accepted, so its caller goes on waiting. */
function refuseUnsentUpdates({ admittedUpdates, workflow }: Run): void {
  for (const [updateId, { sent }] of [...admittedUpdates]) {
    if (sent) continue;
    workflow.journal.put(admittedUpdates, updateId, undefined);
    workflow.notify({ kind: 'updateAborted', updateId, error: refusedWhilePaused(workflow.id, 'update') });
  }
}
