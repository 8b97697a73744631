// Hands committed tasks to matching, and starts those for which matching has found a worker.
import type { Logger } from 'pino';
import { PollActivityTaskQueueResponse, PollWorkflowTaskQueueResponse } from '../../proto/generated/api.ts';
import { Moved } from '../common/moved.ts';
import type { Claim, Taker, TaskAddress, TaskReply, TaskSink } from '../common/tasks.ts';
import { type Dispatch, type StartedTask, startIfWaiting } from './dispatch.ts';
import type { Engine } from './engine.ts';
import type { TaskReplies } from './task-replies.ts';
import type { TaskReturns } from './task-returns.ts';
import type { WorkflowRef } from './workflow-ref.ts';

export interface DeliveryDependencies {
  readonly engine: Engine;
  readonly replies: TaskReplies;
  readonly returns: TaskReturns;
  readonly sink: TaskSink;
  readonly logger: Logger;
}

export class TaskDelivery {
  readonly #dependencies: DeliveryDependencies;

  constructor(dependencies: DeliveryDependencies) {
    this.#dependencies = dependencies;
  }

  carryOut(ref: WorkflowRef, { matched, stored, inMemory }: Dispatch): void {
    const { sink } = this.#dependencies;
    for (const { claim, task } of matched) void this.#deliver(ref, task, claim);
    for (const { queue, row } of stored) sink.offerStored(queue, row);
    for (const { queue, taskId, lifetimeMs } of inMemory) {
      sink.offerInMemory(queue, { workflowKey: ref.key, taskId }, lifetimeMs);
    }
  }

  async startTask({ workflowKey: key, taskId }: TaskAddress, taker: Taker): Promise<TaskReply | undefined> {
    const { engine, returns } = this.#dependencies;
    const { namespaceId } = taker.queue;
    const refOf = ({ workflowId }: StartedTask): WorkflowRef => ({ namespaceId, workflowId, key });
    let decided: StartedTask | undefined;
    const starting = engine.transactByKey(key, {
      apply: ({ run }) => {
        decided = startIfWaiting(run, taskId, taker);
        return decided;
      },
    });
    const task = await starting.catch((error) => {
      if (decided !== undefined && !(error instanceof Moved)) returns.takeBack(refOf(decided), decided);
      throw error;
    });
    return task && (await this.#buildReply(refOf(task), task));
  }

  /** A task that is lost after this times out, and is scheduled again. */
  async #deliver(ref: WorkflowRef, task: StartedTask, claim: Claim): Promise<void> {
    const reply = await this.#buildReply(ref, task);
    if (reply === undefined) claim.release();
    else claim.deliver(reply);
  }

  async #buildReply(ref: WorkflowRef, task: StartedTask): Promise<TaskReply | undefined> {
    const { replies, returns, logger } = this.#dependencies;
    try {
      if (task.kind === 'workflow') return PollWorkflowTaskQueueResponse.encode(await replies.workflowTask(ref, task));
      return PollActivityTaskQueueResponse.encode(await replies.activityTask(ref, task));
    } catch (error) {
      logger.warn({ workflowId: ref.workflowId, reason: (error as Error).message }, 'A task could not be delivered');
      returns.takeBack(ref, task);
      return undefined;
    }
  }
}
