// What happens to a workflow when time passes.

import { passActivityDeadline } from './activities.ts';
import { wakeForHookCalls } from './hook-calls.ts';
import { timeOutRun } from './repeat.ts';
import type { Run } from './run.ts';
import { fireTimer } from './timers.ts';
import type { Workflow } from './workflow.ts';
import { ensureWorkflowTask, timeOutWorkflowTask, workflowTaskDeadline } from './workflow-task.ts';

/** Messages are sent right after their commit. This wake-up finds those that a crash left behind. */
const OUTBOX_RECOVERY_MS = 5000;
/** What is left over is still due, so the next wake-up comes at once. */
const MAX_DEADLINES_PER_WAKE = 2000;

interface Deadline {
  readonly atMs: number;
  /** Returns whether the workflow now needs a task. */
  pass(): boolean;
}

/** The time by which the workflow must be woken, or 0 for never. */
export function nextWakeMs(workflow: Workflow): number {
  const { run, outbox, context } = workflow;
  // A row that holds decisions cannot be forgotten, so it waits for the commit that drops them.
  const forgetAtMs = workflow.decisions.length === 0 ? workflow.forgetAtMs : 0;
  const ownMs = wakeForHookCalls(workflow, run === undefined ? forgetAtMs : (earliestDeadline(run)?.atMs ?? 0));
  if (outbox.size === 0) return ownMs;
  const recoveryMs = context.nowMs + OUTBOX_RECOVERY_MS;
  return run?.isOpen && ownMs !== 0 ? Math.min(ownMs, recoveryMs) : recoveryMs;
}

/** Passes the deadlines that are due, in order. Wake-ups may come early or twice, so finding none is routine. */
export function wake(workflow: Workflow): void {
  const { run } = workflow;
  if (run === undefined) return;
  let needsTask = false;
  for (let count = 0; count < MAX_DEADLINES_PER_WAKE; count++) {
    const deadline = earliestDeadline(run);
    if (deadline === undefined || deadline.atMs > workflow.context.nowMs) break;
    if (deadline.pass()) needsTask = true;
  }
  if (needsTask) ensureWorkflowTask(run);
}

function earliestDeadline(run: Run): Deadline | undefined {
  if (!run.isOpen) return undefined;
  const { task, awaitsFirstTask } = run.state;
  let earliest: Deadline | undefined;
  const consider = (atMs: number, pass: () => boolean): void => {
    if (atMs !== 0 && (earliest === undefined || atMs < earliest.atMs)) earliest = { atMs, pass };
  };

  consider(run.info.runExpiryMs, () => {
    timeOutRun(run);
    return false;
  });
  if (awaitsFirstTask) {
    consider(run.info.executionMs, () => {
      ensureWorkflowTask(run);
      return false;
    });
  }
  if (task !== undefined) {
    consider(workflowTaskDeadline(task), () => {
      timeOutWorkflowTask(run, task);
      return false;
    });
  }
  const item = run.deadlines.earliest();
  if (item !== undefined) consider(item.atMs, () => passItemDeadline(run, item.id));
  return earliest;
}

function passItemDeadline(run: Run, eventId: number): boolean {
  const activity = run.activities.get(eventId);
  if (activity !== undefined) return passActivityDeadline(run, activity);
  const timer = run.timers.get(eventId);
  if (timer !== undefined) fireTimer(run, timer);
  return true;
}
