// Takes back tasks that may have been started, but have certainly reached no worker. An activity gets its attempt back,
// since that may be its only one. A workflow task has attempts to spare, and is left to time out.
import type { Logger } from 'pino';
import { PollActivityTaskQueueResponse, TaskQueueType } from '../../proto/generated/api.ts';
import { PeerCalls } from '../../proto/generated/peers.ts';
import { TaskToken } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { type Cluster, type Routed, routed } from '../common/cluster.ts';
import type { QueueName, TaskReply } from '../common/tasks.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import { shardOf, workflowKey } from '../store/keys.ts';
import type { StartedTask } from './dispatch.ts';
import type { Engine } from './engine.ts';
import { returnActivity } from './run/activities.ts';
import { type WorkflowRef, workflowRef } from './workflow-ref.ts';

const RETRY_MS = 500;
const RETRY_FOR_MS = 10 * 60_000;

export interface ReturnDependencies {
  readonly engine: Engine;
  readonly cluster: Cluster;
  readonly realClock: Clock;
  readonly logger: Logger;
}

export class TaskReturns {
  readonly #dependencies: ReturnDependencies;
  readonly #atOwner: Routed<TaskToken, object>;
  #stopped = false;

  constructor(dependencies: ReturnDependencies) {
    this.#dependencies = dependencies;
    this.#atOwner = routed(dependencies.cluster, PeerCalls.methods.ReturnActivity, (token) => this.#apply(token));
  }

  stop(): void {
    this.#stopped = true;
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

  #send(token: TaskToken, untilMs: number = this.#dependencies.realClock.now() + RETRY_FOR_MS): void {
    const { realClock, logger } = this.#dependencies;
    const { namespaceId, workflowId } = token;
    if (this.#stopped) return;
    this.#atOwner(shardOf(workflowKey(namespaceId, workflowId)), token).catch((error: Error) => {
      const mayPass = error instanceof StoreOutage && realClock.now() < untilMs;
      if (mayPass) realClock.after(RETRY_MS, () => this.#send(token, untilMs));
      else logger.warn({ workflowId, reason: error.message }, 'A task could not be delivered');
    });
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
