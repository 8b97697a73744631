// What each workflow has in flight and when it next has something to do, as of its last commit.
import { ActivityStage } from '../../proto/generated/records.ts';
import { quote } from '../common/errors.ts';
import type { QueueName } from '../common/tasks.ts';
import { queueOf } from '../history/dispatch.ts';
import type { Run } from '../history/run/run.ts';
import { findWaitingTask, WORKFLOW_TASK_ID } from '../history/run/task-offers.ts';
import { awaitsSlot } from '../history/run/tickets.ts';
import { nextWakeMs } from '../history/run/wake.ts';
import type { Workflow } from '../history/run/workflow.ts';

export interface ActivityAttempt {
  readonly runId: string;
  readonly activityId: string;
  readonly attempt: number;
}

/** A workflow task, or an attempt of an activity. */
export interface Task {
  /** For people: `activity "charge"`. */
  readonly name: string;
  readonly activity?: ActivityAttempt;
  /** Undefined once a worker has taken the task. */
  readonly waitsOn: QueueName | undefined;
  /** When the task became ready, on the workflow's clock. */
  readonly readyMs: number;
}

export interface WorkflowWork {
  readonly workflowId: string;
  readonly openRun: { readonly runId: string; readonly firstRunId: string } | undefined;
  readonly tasks: readonly Task[];
  readonly hasMessages: boolean;
  /** Infinity for never. */
  readonly deadlineMs: number;
}

/** Undefined for a workflow that is over, and has told everyone. */
export function workOf(workflow: Workflow): WorkflowWork | undefined {
  const run = workflow.run?.isOpen ? workflow.run : undefined;
  const hasMessages = workflow.outbox.size > 0;
  if (run === undefined && !hasMessages) return undefined;
  return {
    workflowId: workflow.id,
    openRun: run && { runId: run.info.runId, firstRunId: run.info.firstRunId },
    tasks: run === undefined ? [] : tasksOf(run),
    hasMessages,
    deadlineMs: Math.ceil(nextWakeMs(workflow)) || Number.POSITIVE_INFINITY,
  };
}

function tasksOf(run: Run): Task[] {
  const tasks: Task[] = run.activities
    .all()
    .filter(({ id, stage }) => stage !== ActivityStage.BackingOff && !awaitsSlot(run, id))
    .map(({ id, activityId, activityType, attempt, dueMs }) => ({
      name: `activity ${quote(activityType)}`,
      activity: { runId: run.info.runId, activityId, attempt },
      waitsOn: queueWaitedOn(run, id),
      readyMs: dueMs,
    }));
  const { task } = run.state;
  if (task === undefined || awaitsSlot(run, WORKFLOW_TASK_ID)) return tasks;
  const name = task.attempt > 1 ? `attempt ${task.attempt} of a workflow task` : 'a workflow task';
  return [...tasks, { name, waitsOn: queueWaitedOn(run, WORKFLOW_TASK_ID), readyMs: task.scheduledMs }];
}

function queueWaitedOn(run: Run, taskId: number): QueueName | undefined {
  const waiting = findWaitingTask(run, taskId);
  return waiting && queueOf(run, taskId, waiting);
}
