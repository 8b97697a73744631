// Finds a way to a worker for each task that a turn has made ready, before that turn commits.
import { TaskQueueType } from '../../proto/generated/api.ts';
import type { Claim, QueueForTasks, QueueName, TaskRow, TaskSink } from '../common/tasks.ts';
import type { LoadedWorkflow } from './loaded-workflow.ts';
import { type StartedActivity, startActivity } from './run/activities.ts';
import type { Run } from './run/run.ts';
import { findWaitingTask, markInBacklog, type WaitingTask, WORKFLOW_TASK_ID } from './run/task-offers.ts';
import { clearStickiness, type StartedWorkflowTask, startWorkflowTask } from './run/workflow-task.ts';

export type StartedTask = StartedWorkflowTask | StartedActivity;

export class Dispatch {
  /** A poller was waiting, so these are started in the commit that schedules them, and never reach the backlog. */
  readonly matched: { claim: Claim; task: StartedTask }[] = [];
  readonly stored: { queue: QueueForTasks; row: TaskRow }[] = [];
  readonly inMemory: { queue: QueueForTasks; taskId: number; expiresAtMs: number }[] = [];

  async plan({ workflow, ref }: LoadedWorkflow, sink: TaskSink): Promise<void> {
    const { run } = workflow;
    if (run === undefined) return;
    for (const taskId of new Set(workflow.changes.offeredTaskIds)) {
      const task = findReachableTask(run, taskId, sink);
      if (task === undefined || task.inBacklog) continue;
      const queue = await sink.queue(queueOf(run, taskId, task));
      const claim = queue.claim();
      if (claim !== undefined) {
        this.matched.push({ claim, task: startFor(run, taskId, claim) });
      } else if (task.expiresAtMs !== undefined) {
        this.inMemory.push({ queue, taskId, expiresAtMs: task.expiresAtMs });
      } else {
        markInBacklog(run, taskId);
        this.stored.push({ queue, row: queue.place(ref.key, taskId, task.priority) });
      }
    }
  }

  /** The turn was not committed. */
  abandon(): void {
    for (const { claim } of this.matched.splice(0)) claim.release();
  }
}

/** A task for a sticky queue that no worker polls goes to the normal queue at once. */
function findReachableTask(run: Run, taskId: number, sink: TaskSink): WaitingTask | undefined {
  const task = findWaitingTask(run, taskId);
  if (!task?.sticky || sink.hasRecentPoller(queueOf(run, taskId, task))) return task;
  clearStickiness(run);
  return findWaitingTask(run, taskId);
}

export function queueOf(run: Run, taskId: number, task: WaitingTask): QueueName {
  const type = taskId === WORKFLOW_TASK_ID ? TaskQueueType.Workflow : TaskQueueType.Activity;
  return { namespaceId: run.workflow.namespaceId, type, name: task.queue, sticky: task.sticky };
}

function startFor(run: Run, taskId: number, { identity, queue }: Claim): StartedTask {
  if (taskId !== WORKFLOW_TASK_ID) return startActivity(run, taskId, identity);
  return startWorkflowTask(run, { identity, isCaughtUp: queue.sticky });
}

/** Matching's offers can be out of date, so this starts a task only if it is still waiting on the claim's queue. */
export function startIfWaiting(run: Run | undefined, taskId: number, claim: Claim): StartedTask | undefined {
  const task = run && findWaitingTask(run, taskId);
  if (run === undefined || task?.queue !== claim.queue.name || task.sticky !== claim.queue.sticky) return undefined;
  return startFor(run, taskId, claim);
}
