// A query from its arrival to the worker's answer. Nothing about it is ever stored.
import {
  PollWorkflowTaskQueueResponse,
  QueryRejectCondition,
  TaskQueueType,
  type WorkflowExecutionStatus,
  type WorkflowQuery,
  type WorkflowQueryResult,
} from '../../proto/generated/api.ts';
import type { Caller } from '../common/caller.ts';
import type { Clock } from '../common/clock.ts';
import type { Ownership } from '../common/cluster.ts';
import { deadlineExceeded, notFound, quote, type ServiceError, unavailable } from '../common/errors.ts';
import { newId } from '../common/ids.ts';
import { Moved } from '../common/moved.ts';
import { shownStatus } from '../common/run-status.ts';
import type { QueueName, TaskReply, TaskSink } from '../common/tasks.ts';
import { type Key, shardOf } from '../store/keys.ts';
import type { Engine } from './engine.ts';
import { admitQuery, dropQuery, type QueryAdmission, type QueryRequest } from './run/queries.ts';
import type { RunView } from './run/run.ts';
import { WORKFLOW_TASK_ID } from './run/task-offers.ts';
import { clearStickiness } from './run/workflow-task.ts';
import type { TaskReplies } from './task-replies.ts';
import type { Watchers } from './watchers.ts';
import type { WorkflowRef } from './workflow-ref.ts';

/** For a caller that has set no deadline. */
const LONGEST_QUERY_MS = 60_000;

export type QueryAnswer = { readonly result: WorkflowQueryResult } | { readonly rejectedFor: WorkflowExecutionStatus };

export interface QueryDependencies {
  readonly engine: Engine;
  readonly replies: TaskReplies;
  readonly sink: TaskSink;
  readonly ownership: Ownership;
  readonly watchers: Watchers;
  readonly clock: Clock;
}

interface QueryTask {
  readonly ref: WorkflowRef;
  readonly run: RunView;
  readonly query: WorkflowQuery;
  readonly caller: Caller;
}

interface Unanswered {
  readonly key: Key;
  readonly reply: TaskReply;
  /** False once a worker has it. */
  isOffered: boolean;
  offer(): void;
  settle(outcome: WorkflowQueryResult | Moved | undefined): void;
}

export class QueryCalls {
  readonly #dependencies: QueryDependencies;
  /** Query tasks that await their answer, by the id in their token. */
  readonly #unanswered = new Map<string, Unanswered>();
  #callCount = 0;

  constructor(dependencies: QueryDependencies) {
    this.#dependencies = dependencies;
  }

  get isIdle(): boolean {
    return this.#callCount === 0;
  }

  async query(
    ref: WorkflowRef,
    asked: Pick<QueryRequest, 'runId' | 'query' | 'rejectCondition'>,
    caller: Caller,
  ): Promise<QueryAnswer> {
    const nowMs = this.#dependencies.clock.now();
    const deadlineMs = Math.min(caller.deadlineMs, nowMs + LONGEST_QUERY_MS);
    this.#callCount++;
    try {
      const turn = await this.#waitForTurn(ref, { id: newId(nowMs), deadlineMs, ...asked }, caller);
      if (!('kind' in turn)) return turn;
      if (turn.kind === 'rejected') return { rejectedFor: shownStatus(turn.run.state) };
      return { result: await this.#askWorker({ ref, run: turn.run, query: asked.query, caller }, deadlineMs) };
    } finally {
      this.#callCount--;
    }
  }

  /** The task of a query that was offered to a queue, unless its caller has given up. */
  takeTask(queryId: string): TaskReply | undefined {
    const query = this.#unanswered.get(queryId);
    if (!query?.isOffered) return undefined;
    query.isOffered = false;
    return query.reply;
  }

  /** For when a node that may have had these tasks is lost. A query that is answered twice does no harm. */
  offerAgain(): void {
    for (const query of this.#unanswered.values()) query.offer();
  }

  answer(ref: WorkflowRef, taskId: string, result: WorkflowQueryResult): void {
    const query = this.#unanswered.get(taskId);
    // The caller's rights were checked for the token's namespace, so the query must be of the token's workflow.
    if (query?.key !== ref.key)
      throw notFound('Query task not found. Its caller has given up, or it has been answered.');
    query.settle(result);
  }

  /** The workers' answers will go to the new owner, so these queries must be asked again there. */
  release(isLeaving: (key: Key) => boolean): void {
    for (const { key, settle } of [...this.#unanswered.values()]) if (isLeaving(key)) settle(Moved.of(shardOf(key)));
  }

  stop(): void {
    for (const { settle } of [...this.#unanswered.values()]) settle(undefined);
  }

  /** Ends when the query has been answered with a workflow task, or may be sent in a task of its own. */
  async #waitForTurn(ref: WorkflowRef, first: QueryRequest, caller: Caller): Promise<QueryAdmission | QueryAnswer> {
    const { engine, watchers } = this.#dependencies;
    const watch = watchers.watch(
      ref.key,
      (news) => news.kind === 'forgotten' || ('queryId' in news && news.queryId === first.id),
    );
    try {
      for (let request = first; ; ) {
        const admission = await this.#admit(ref, request);
        if (admission.kind !== 'waiting') return admission;
        const { runId, taskQueue } = admission.run.info;
        const news = await watch.next(request.deadlineMs, caller);
        if (news?.kind === 'queryAnswered') return { result: news.result };
        if (news === undefined) {
          await engine.transact(ref, { trustsCache: true, apply: ({ run }) => run && dropQuery(run, first.id) });
          throw this.#noAnswer(taskQueue);
        }
        // The run was open when the query came, so it is answered even if that run has closed since.
        request = { ...first, runId, rejectCondition: QueryRejectCondition.None };
      }
    } finally {
      watch.close();
    }
  }

  #admit(ref: WorkflowRef, request: QueryRequest): Promise<QueryAdmission> {
    const { engine, clock } = this.#dependencies;
    const remainingMs = request.deadlineMs - clock.now();
    return engine.transact(ref, {
      runIds: [request.runId],
      // The workflow's clock may have skipped ahead of the caller's.
      apply: (workflow) => admitQuery(workflow, { ...request, deadlineMs: workflow.context.nowMs + remainingMs }),
    });
  }

  async #askWorker(task: QueryTask, deadlineMs: number): Promise<WorkflowQueryResult> {
    const { engine, clock } = this.#dependencies;
    const { info, state } = task.run;
    const normal = {
      namespaceId: task.ref.namespaceId,
      type: TaskQueueType.Workflow,
      name: info.taskQueue,
      sticky: false,
    };
    if (state.stickyQueue !== '') {
      const sticky = { ...normal, name: state.stickyQueue, sticky: true };
      const untilMs = Math.min(clock.now() + state.stickyTimeoutMs, deadlineMs);
      const result = await this.#offer(task, sticky, untilMs);
      if (result !== undefined) return result;
      await engine.transact(task.ref, {
        apply: ({ run }) => run?.state.stickyQueue === state.stickyQueue && clearStickiness(run),
      });
    }
    const result = await this.#offer(task, normal, deadlineMs);
    if (result === undefined) throw this.#noAnswer(info.taskQueue);
    return result;
  }

  /** Resolves to undefined if there is no answer in time, or if a sticky queue's worker is gone. */
  async #offer(task: QueryTask, queue: QueueName, untilMs: number): Promise<WorkflowQueryResult | undefined> {
    const { sink, ownership, clock, replies, watchers } = this.#dependencies;
    const { ref, caller } = task;
    const id = newId(clock.now());
    const built = await replies.queryTask(ref, task.run, { id, query: task.query, sticky: queue.sticky });
    const reply = PollWorkflowTaskQueueResponse.encode(built);
    const placement = await sink.place(queue, { priority: undefined, needsRow: false });
    const claim = placement.kind === 'matched' ? placement.claim : undefined;
    if (placement.kind === 'unpolled' || caller.isGone || watchers.isStopped || !ownership.owns(shardOf(ref.key))) {
      claim?.release();
      ownership.require(shardOf(ref.key));
      return undefined;
    }
    return await new Promise((resolve, reject) => {
      const query: Unanswered = {
        key: ref.key,
        reply,
        isOffered: false,
        offer() {
          query.isOffered = true;
          sink.offerInMemory(
            queue,
            { workflowKey: ref.key, taskId: WORKFLOW_TASK_ID, queryId: id },
            untilMs - clock.now(),
          );
        },
        settle: (outcome) => {
          this.#unanswered.delete(id);
          for (const undo of cleanUps) undo();
          if (outcome instanceof Moved) reject(outcome);
          else resolve(outcome);
        },
      };
      const giveUp = (): void => query.settle(undefined);
      const cleanUps = [clock.after(untilMs - clock.now(), giveUp), caller.onGone(giveUp)];
      this.#unanswered.set(id, query);
      if (claim === undefined) query.offer();
      else claim.deliver(reply);
    });
  }

  #noAnswer(taskQueue: string): ServiceError {
    if (this.#dependencies.watchers.isStopped) return unavailable('The server is shutting down.');
    return deadlineExceeded(`No worker answered the query in time. Check that one is polling ${quote(taskQueue)}.`);
  }
}
