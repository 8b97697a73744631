// Hands committed tasks to matching, and starts those for which matching has found a worker.
import type { Logger } from 'pino';
import type { Clock } from '../common/clock.ts';
import type { Claim, TaskStarter } from '../common/tasks.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import type { Key } from '../store/keys.ts';
import { type Dispatch, type StartedTask, startIfWaiting } from './dispatch.ts';
import type { Engine } from './engine.ts';
import { returnActivity } from './run/activities.ts';
import type { TaskReplies } from './task-replies.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const TAKE_BACK_RETRY_MS = 500;
const TAKE_BACK_FOR_MS = 10 * 60_000;

export interface DeliveryDependencies {
  readonly engine: Engine;
  readonly replies: TaskReplies;
  readonly clock: Clock;
  readonly logger: Logger;
}

export class TaskDelivery implements TaskStarter {
  readonly #dependencies: DeliveryDependencies;
  #stopped = false;

  constructor(dependencies: DeliveryDependencies) {
    this.#dependencies = dependencies;
  }

  stop(): void {
    this.#stopped = true;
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
    const refOf = ({ workflowId }: StartedTask): WorkflowRef => ({
      namespaceId: claim.queue.namespaceId,
      workflowId,
      key,
    });
    let decided: StartedTask | undefined;
    const starting = this.#dependencies.engine.transactByKey(key, {
      apply: ({ run }) => {
        decided = startIfWaiting(run, taskId, claim);
        return decided;
      },
    });
    const task = await starting.catch((error) => {
      claim.release();
      if (decided !== undefined) this.takeBack(refOf(decided), decided);
      throw error;
    });
    if (task === undefined) claim.release();
    else await this.#deliver(refOf(task), task, claim);
  }

  /**
   * For a task that may have been started, but has certainly reached no worker. An activity gets its attempt back,
   * since that may be its only one. A workflow task has attempts to spare, and is left to time out.
   */
  takeBack(ref: WorkflowRef, task: StartedTask): void {
    const { engine, clock } = this.#dependencies;
    if (task.kind === 'workflow' || this.#stopped) return;
    const returning = engine.transact(ref, {
      apply: (workflow) => {
        const run = workflow.currentRun(task.info.runId);
        if (run === undefined) return;
        returnActivity(run, task.activity);
        // Even if the start is not here: its commit may still be on its way, and must then lose.
        workflow.touch();
      },
    });
    returning.catch((error: Error) => {
      const mayPass = error instanceof StoreOutage && clock.now() < task.activity.startedMs + TAKE_BACK_FOR_MS;
      if (mayPass) clock.after(TAKE_BACK_RETRY_MS, () => this.takeBack(ref, task));
      else this.#warn(ref, error);
    });
  }

  /** A task that is lost after this times out, and is scheduled again. */
  async #deliver(ref: WorkflowRef, task: StartedTask, claim: Claim): Promise<void> {
    const { replies } = this.#dependencies;
    const building = task.kind === 'workflow' ? replies.workflowTask(ref, task) : replies.activityTask(ref, task);
    const reply = await building.catch((error: Error) => this.#warn(ref, error));
    if (reply === undefined) claim.release();
    if (reply === undefined || !claim.deliver(reply)) this.takeBack(ref, task);
  }

  #inBackground(ref: WorkflowRef, work: Promise<void>): void {
    work.catch((error: Error) => this.#warn(ref, error));
  }

  #warn({ workflowId }: WorkflowRef, error: Error): undefined {
    this.#dependencies.logger.warn({ workflowId, reason: error.message }, 'A task could not be delivered');
    return undefined;
  }
}
