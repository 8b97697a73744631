// How a run's workflow task and activities become work for matching.
import type { Priority } from '../../../proto/generated/api.ts';
import { ActivityStage, WorkflowTaskKind } from '../../../proto/generated/records.ts';
import { holdForResume } from './pause-state.ts';
import type { Run } from './run.ts';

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

export function offerTask(run: Run, taskId: number): void {
  if (run.state.pause !== undefined) holdForResume(run, taskId);
  else run.workflow.journal.append(run.workflow.changes.offeredTaskIds, taskId);
}

/** Call this whenever a task stops waiting, for whatever reason. */
export function withdrawTask(run: Run, taskId: number, task: { inBacklog: boolean }): void {
  if (task.inBacklog) run.workflow.journal.append(run.workflow.changes.doneTaskIds, taskId);
}

export function findWaitingTask(run: Run, taskId: number): WaitingTask | undefined {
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

/** Each field that an activity or a child leaves unset comes from its workflow. */
export function inheritPriority(base: Priority | undefined, own: Priority | undefined): Priority | undefined {
  if (base === undefined || own === undefined) return own ?? base;
  return {
    priorityKey: own.priorityKey || base.priorityKey,
    fairnessKey: own.fairnessKey || base.fairnessKey,
    fairnessWeight: own.fairnessWeight || base.fairnessWeight,
  };
}
