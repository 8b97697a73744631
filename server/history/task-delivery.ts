// Hands committed tasks to matching, and starts those for which matching has found a worker.
import type { Logger } from 'pino';
import type { Claim, TaskStarter } from '../common/tasks.ts';
import type { Key } from '../store/keys.ts';
import { type Dispatch, type StartedTask, startIfWaiting } from './dispatch.ts';
import type { Engine } from './engine.ts';
import { returnActivity } from './run/activities.ts';
import type { TaskReplies } from './task-replies.ts';
import type { WorkflowRef } from './workflow-ref.ts';

export class TaskDelivery implements TaskStarter {
  readonly #engine: Engine;
  readonly #replies: TaskReplies;
  readonly #logger: Logger;

  constructor(engine: Engine, replies: TaskReplies, logger: Logger) {
    this.#engine = engine;
    this.#replies = replies;
    this.#logger = logger;
  }

  carryOut(ref: WorkflowRef, { matched, stored, inMemory }: Dispatch): void {
    for (const { claim, task } of matched) this.#inBackground(ref, this.#deliver(ref, task, claim));
    for (const { queue, row } of stored) queue.offerStored(row);
    for (const { queue, taskId, expiresAtMs } of inMemory) {
      queue.offerInMemory({
        expiresAtMs,
        start: (claim) => this.#inBackground(ref, this.startTask(ref.key, taskId, claim)),
      });
    }
  }

  async startTask(key: Key, taskId: number, claim: Claim): Promise<void> {
    let task: StartedTask | undefined;
    try {
      task = await this.#engine.transactByKey(key, { apply: ({ run }) => startIfWaiting(run, taskId, claim) });
    } finally {
      if (task === undefined) claim.release();
    }
    if (task === undefined) return;
    await this.#deliver({ namespaceId: claim.queue.namespaceId, workflowId: task.workflowId, key }, task, claim);
  }

  /** A task that is lost from here on times out and is scheduled again. */
  async #deliver(ref: WorkflowRef, task: StartedTask, claim: Claim): Promise<void> {
    const replies = this.#replies;
    const building = task.kind === 'workflow' ? replies.workflowTask(ref, task) : replies.activityTask(ref, task);
    const reply = await building.catch((error: Error) => this.#warn(ref, error));
    if (reply === undefined) claim.release();
    else if (claim.deliver(reply)) return;
    if (task.kind === 'workflow') return;
    await this.#engine.transact(ref, {
      apply: (workflow) => {
        const run = workflow.currentRun(task.info.runId);
        if (run !== undefined) returnActivity(run, task.activity);
      },
    });
  }

  #inBackground(ref: WorkflowRef, work: Promise<void>): void {
    work.catch((error: Error) => this.#warn(ref, error));
  }

  #warn({ workflowId }: WorkflowRef, error: Error): undefined {
    this.#logger.warn({ workflowId, reason: error.message }, 'A task could not be delivered');
    return undefined;
  }
}
