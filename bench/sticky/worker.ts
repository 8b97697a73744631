// The workflow half of a worker that behaves as an SDK's does: it caches runs, and asks for their later tasks on a
// queue of its own, where they bring only the new events.
import { randomUUID } from 'node:crypto';
import type { Init } from '../../proto/codec.ts';
import {
  CommandType,
  QueryResultType,
  type PollWorkflowTaskQueueResponse as Task,
  type TaskQueue,
  TaskQueueKind,
} from '../../proto/generated/api.ts';
import { CALL, IDENTITY, LONG_POLL, type Session, type StickyWorkload } from '../workloads/workload.ts';
import { answerQuery, answerTask } from './answers.ts';
import { RunCache } from './run-cache.ts';

const DEFAULT_CACHED_RUNS = 2000;
/** The official TypeScript worker's default. */
const STICKY_TIMEOUT = { seconds: 10 };

export class StickyWorker {
  readonly #cache: RunCache;
  readonly #stickyQueue: Init<TaskQueue>;

  constructor(
    private readonly session: Session,
    workload: StickyWorkload,
  ) {
    this.#cache = new RunCache(session, workload, session.maxCachedRuns ?? DEFAULT_CACHED_RUNS);
    this.#stickyQueue = { name: `sticky-${randomUUID()}`, kind: TaskQueueKind.Sticky, normalName: session.taskQueue };
  }

  /** Keeps one poll going on the shared queue and one on the sticky queue, until a call fails. */
  poll(signal: AbortSignal): Promise<never> {
    const sharedQueue = { name: this.session.taskQueue, kind: TaskQueueKind.Normal };
    return Promise.race([this.#pollQueue(sharedQueue, signal), this.#pollQueue(this.#stickyQueue, signal)]);
  }

  async #pollQueue(taskQueue: Init<TaskQueue>, signal: AbortSignal): Promise<never> {
    const { client, namespace } = this.session;
    const request = { namespace, identity: IDENTITY, taskQueue };
    const options = { ...LONG_POLL, signal };
    while (true) {
      let task: Task | undefined = await client.PollWorkflowTaskQueue(request, options);
      while (task !== undefined && task.taskToken.length > 0) {
        task = task.query === undefined ? await this.#complete(task) : await this.#completeQuery(task);
      }
    }
  }

  /** Returns the run's next task, if the server has one ready. */
  async #complete(task: Task): Promise<Task | undefined> {
    const { client, namespace } = this.session;
    const { commands, messages, queryResults } = answerTask(await this.#cache.advance(task), task);
    if (commands.at(-1)?.commandType === CommandType.CompleteWorkflowExecution) this.#cache.forget(task);
    const request = {
      namespace,
      identity: IDENTITY,
      taskToken: task.taskToken,
      commands,
      messages,
      queryResults,
      stickyAttributes: { workerTaskQueue: this.#stickyQueue, scheduleToStartTimeout: STICKY_TIMEOUT },
      returnNewWorkflowTask: true,
    };
    const { workflowTask } = await client.RespondWorkflowTaskCompleted(request, CALL);
    return workflowTask;
  }

  /** Answers a task that carries only a query. */
  async #completeQuery(task: Task): Promise<undefined> {
    const { client, namespace } = this.session;
    const queryResult = answerQuery(await this.#cache.advance(task));
    const request = { namespace, taskToken: task.taskToken, completedType: QueryResultType.Answered, queryResult };
    await client.RespondQueryTaskCompleted(request, CALL);
  }
}
