// Takes back tasks that may have been started, but have certainly reached no worker. An activity gets its attempt back,
// since that may be its only one. A workflow task has attempts to spare, and is left to time out.
import type { Logger } from 'pino';
import { PollActivityTaskQueueResponse, TaskQueueType } from '../../proto/generated/api.ts';
import { PeerCalls } from '../../proto/generated/peers.ts';
import { TaskToken } from '../../proto/generated/records.ts';
import type { CancelTimer, Clock } from '../common/clock.ts';
import { type Cluster, type Routed, routed } from '../common/cluster.ts';
import type { QueueName, TaskReply } from '../common/tasks.ts';
import { shardOf, workflowKey } from '../store/keys.ts';
import { mayPass } from '../store/passing-errors.ts';
import type { StartedTask } from './dispatch.ts';
import type { Engine } from './engine.ts';
import { returnActivity } from './run/activities.ts';
import { type WorkflowRef, workflowRef } from './workflow-ref.ts';

const RETRY_MS = 500;
/** Any more are left to time out. */
const MAX_WAITING = 10_000;

export interface ReturnDependencies {
  readonly engine: Engine;
  readonly cluster: Cluster;
  readonly realClock: Clock;
  readonly logger: Logger;
}

export class TaskReturns {
  readonly #dependencies: ReturnDependencies;
  readonly #atOwner: Routed<TaskToken, object>;
  readonly #waiting: TaskToken[] = [];
  #cancelRetry: CancelTimer | undefined;
  #stopped = false;

  constructor(dependencies: ReturnDependencies) {
    this.#dependencies = dependencies;
    this.#atOwner = routed(dependencies.cluster, PeerCalls.methods.ReturnActivity, (token) => this.#apply(token));
  }

  stop(): void {
    this.#stopped = true;
    this.#cancelRetry?.();
  }

  takeBack({ namespaceId, workflowId }: WorkflowRef, task: StartedTask): void {
    if (task.kind === 'workflow') return;
    const { id: activityEventId, startId } = task.activity;
    this.#send({ namespaceId, workflowId, runId: task.info.runId, activityEventId, startId });
  }

  takeBackReply({ type }: QueueName, reply: TaskReply): void {
    if (type !== TaskQueueType.Activity) return;
    this.#send(TaskToken.decode(PollActivityTaskQueueResponse.decode(reply).taskToken));
  }

  #send(token: TaskToken): void {
    const { namespaceId, workflowId } = token;
    if (this.#stopped) return;
    this.#atOwner(shardOf(workflowKey(namespaceId, workflowId)), token).then(
      () => this.#sendWaiting(this.#waiting.length),
      (error: Error) => this.#sendLater(token, error),
    );
  }

  /** One is tried at a time until one gets through, so a long outage causes no storm. */
  #sendLater(token: TaskToken, error: Error): void {
    const { realClock, logger } = this.#dependencies;
    if (mayPass(error) && this.#waiting.length < MAX_WAITING) this.#waiting.push(token);
    else logger.warn({ workflowId: token.workflowId, reason: error.message }, 'A task could not be delivered');
    this.#cancelRetry ??= realClock.after(RETRY_MS, () => {
      this.#cancelRetry = undefined;
      this.#sendWaiting(1);
    });
  }

  #sendWaiting(count: number): void {
    for (const token of this.#waiting.splice(0, count)) this.#send(token);
  }

  #apply({ namespaceId, workflowId, runId, activityEventId: id, startId }: TaskToken): Promise<object> {
    return this.#dependencies.engine.transact(workflowRef(namespaceId, workflowId), {
      apply: (workflow) => {
        const run = workflow.currentRun(runId);
        if (run === undefined) return {};
        returnActivity(run, { id, startId });
        // Even if the start is not here: its commit may still be on its way, and must then lose.
        workflow.touch();
        return {};
      },
    });
  }
}
