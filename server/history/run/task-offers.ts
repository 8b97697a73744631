// How a run's workflow task and activities become work for matching.
import type { Priority } from '../../../proto/generated/api.ts';
import { ActivityStage, type Ticket, WorkflowTaskKind } from '../../../proto/generated/records.ts';
import { inheritPriority } from '../../common/priority.ts';
import { holdForResume } from './pause-state.ts';
import type { Run } from './run.ts';
import { awaitsSlot, markGranted, takeTicketIfLimited } from './tickets.ts';
import type { Workflow } from './workflow.ts';

/** An activity's task id is the id of its Scheduled event. */
export const WORKFLOW_TASK_ID = 0;

export interface WaitingTask {
  readonly queue: string;
  readonly sticky: boolean;
  readonly priority: Priority | undefined;
  readonly inBacklog: boolean;
  /** Set for a task that needs no backlog row, because it times out and is replaced if it is lost. */
  readonly expiresAtMs: number | undefined;
}

/** A task that must wait for a slot is offered again when it is given one. */
export function offerTask(run: Run, taskId: number): void {
  if (run.state.pause !== undefined) {
    holdForResume(run, taskId);
    return;
  }
  takeTicketIfLimited(run, taskId);
  run.workflow.journal.append(run.workflow.changes.offeredTaskIds, taskId);
}

/** Call this whenever a task stops waiting, for whatever reason. */
export function withdrawTask(run: Run, taskId: number, task: { inBacklog: boolean }): void {
  if (task.inBacklog) run.workflow.journal.append(run.workflow.changes.doneTaskIds, taskId);
}

export function findWaitingTask(run: Run, taskId: number): WaitingTask | undefined {
  if (awaitsSlot(run, taskId)) return undefined;
  if (taskId !== WORKFLOW_TASK_ID) {
    const activity = run.activities.get(taskId);
    if (activity?.stage !== ActivityStage.Waiting) return undefined;
    const priority = inheritPriority(run.info.priority, activity.priority);
    return {
      queue: activity.taskQueue,
      sticky: false,
      priority,
      inBacklog: activity.inBacklog,
      expiresAtMs: undefined,
    };
  }
  const { task } = run.state;
  if (task === undefined || task.startedEventId !== 0) return undefined;
  const sticky = task.stickyQueue !== '';
  return {
    queue: sticky ? task.stickyQueue : run.info.taskQueue,
    sticky,
    priority: run.info.priority,
    inBacklog: task.inBacklog,
    expiresAtMs: sticky || task.kind === WorkflowTaskKind.Speculative ? task.startByMs : undefined,
  };
}

export function markInBacklog(run: Run, taskId: number): void {
  const activity = run.activities.get(taskId);
  const { task } = run.state;
  if (activity !== undefined) run.activities.put({ ...activity, inBacklog: true });
  else if (task !== undefined) run.set({ task: { ...task, inBacklog: true } });
}

/** Gives a ticket the slot that it has been promised. Returns it, unless it has ended or has its slot already. */
export function grantSlot({ run }: Workflow, taskId: number, serial: string): Ticket | undefined {
  const ticket = run && markGranted(run, taskId, serial);
  if (run === undefined || ticket === undefined) return undefined;
  offerTask(run, taskId);
  if (taskId !== WORKFLOW_TASK_ID) return ticket;
  // Only a run that a reset made has activities before it has a slot.
  for (const { id, stage } of run.activities.all()) if (stage === ActivityStage.Waiting) offerTask(run, id);
  return ticket;
}
