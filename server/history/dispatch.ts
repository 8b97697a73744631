// Finds a way to a worker for each task that a turn has made ready, before that turn commits.
import { TaskQueueType } from '../../proto/generated/api.ts';
import type { Claim, QueueName, Taker, TaskRow, TaskSink } from '../common/tasks.ts';
import { type Key, queueKey } from '../store/keys.ts';
import type { LoadedWorkflow } from './loaded-workflow.ts';
import { type StartedActivity, startActivity } from './run/activities.ts';
import type { Run } from './run/run.ts';
import { findWaitingTask, markInBacklog, type WaitingTask, WORKFLOW_TASK_ID } from './run/task-offers.ts';
import { clearStickiness, type StartedWorkflowTask, startWorkflowTask } from './run/workflow-task.ts';

export type StartedTask = StartedWorkflowTask | StartedActivity;

export class Dispatch {
  /** A poller was waiting, so these are started in the commit that schedules them, and never reach the backlog. */
  readonly matched: { claim: Claim; task: StartedTask }[] = [];
  readonly stored: { queue: QueueName; row: TaskRow }[] = [];
  readonly inMemory: { queue: QueueName; taskId: number; lifetimeMs: number }[] = [];

  /** The tasks are placed side by side, since each may wait for another node. */
  async plan({ workflow, ref }: LoadedWorkflow, sink: TaskSink): Promise<void> {
    const { run, changes } = workflow;
    if (run === undefined) return;
    const placing = [...new Set(changes.offeredTaskIds)].map((taskId) => this.#place(run, ref.key, taskId, sink));
    if (placing.length === 1) return await placing[0];
    // All are awaited before any failure is, so that no claim arrives after `abandon`.
    await Promise.allSettled(placing);
    await Promise.all(placing);
  }

  /** The turn was not committed. */
  abandon(): void {
    for (const { claim } of this.matched.splice(0)) claim.release();
  }

  async #place(run: Run, workflowKey: Key, taskId: number, sink: TaskSink): Promise<void> {
    const task = findWaitingTask(run, taskId);
    if (task === undefined || task.inBacklog) return;
    const { priority, expiresAtMs } = task;
    const { nowMs } = run.context;
    const queue = queueOf(run, taskId, task);
    const placement = await sink.place(queue, { priority, needsRow: expiresAtMs === undefined });
    if (placement.kind === 'matched') {
      this.matched.push({ claim: placement.claim, task: startFor(run, taskId, placement.claim) });
    } else if (placement.kind === 'inMemory') {
      this.inMemory.push({ queue, taskId, lifetimeMs: (expiresAtMs ?? nowMs) - nowMs });
    } else if (placement.kind === 'stored') {
      markInBacklog(run, taskId);
      const fairnessKey = priority?.fairnessKey ?? '';
      const { turn } = placement;
      const row: TaskRow = {
        workflowKey,
        taskId,
        queueKey: queueKey(queue),
        priority: turn.priority,
        pass: turn.pass,
        fairnessKey,
        createdMs: nowMs,
      };
      this.stored.push({ queue, row });
    } else {
      clearStickiness(run);
      await this.#place(run, workflowKey, taskId, sink);
    }
  }
}

export function queueOf(run: Run, taskId: number, task: WaitingTask): QueueName {
  const type = taskId === WORKFLOW_TASK_ID ? TaskQueueType.Workflow : TaskQueueType.Activity;
  return { namespaceId: run.workflow.namespaceId, type, name: task.queue, sticky: task.sticky };
}

function startFor(run: Run, taskId: number, { identity, queue }: Taker): StartedTask {
  if (taskId !== WORKFLOW_TASK_ID) return startActivity(run, taskId, identity);
  return startWorkflowTask(run, { identity, isCaughtUp: queue.sticky });
}

/** Matching's offers can be out of date, so this starts a task only if it is still waiting on the taker's queue. */
export function startIfWaiting(run: Run | undefined, taskId: number, taker: Taker): StartedTask | undefined {
  const task = run && findWaitingTask(run, taskId);
  if (run === undefined || task?.queue !== taker.queue.name || task.sticky !== taker.queue.sticky) return undefined;
  return startFor(run, taskId, taker);
}
