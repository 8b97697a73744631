// One run's turn on the worker: a task or a query, and any tasks that the server hands back in its replies.
import { status as Code } from '@grpc/grpc-js';
import { PollWorkflowTaskQueueResponse as Task } from '../../../proto/generated/api.ts';
import { QueryResultType, WorkflowTaskFailedCause } from '../../../proto/generated/enums.ts';
import type { Channel } from '../../client/channel.ts';
import { GrpcError } from '../../client/grpc-error.ts';
import type { LoadedDataConverter } from '../../common/data-converter.ts';
import { ensureTemporalFailure } from '../../common/failures.ts';
import type { Logger } from '../../common/logger.ts';
import { decodePayloadsIn } from '../../wire/payload-codecs.ts';
import { hasCode, isMessageTooLarge, mayPass, outageLogOf } from '../outages.ts';
import { LocalBatch, markerBytesOf } from './local-batch.ts';
import type { LocalActivities } from './ports.ts';
import { type LoadedRun, type RunCache, unload } from './run-cache.ts';
import type { Sandboxes } from './sandboxes.ts';
import { eventsFor } from './task-history.ts';
import type { TaskReplies } from './task-replies.ts';
import type { Decided, Failed, Outcome } from './thread/protocol.ts';
import { ThreadLostError } from './workflow-thread.ts';

/** The share of a task's time after which it is ended and another asked for, while local activities run on. */
const PAUSE_AT = 0.8;
/** Likewise for the size of their results. A reply that the server cannot take would make them all run again, for ever. */
const PAUSE_AT_BYTES = 1024 * 1024;
const MAX_LOST_THREADS = 3;

export interface TurnContext {
  readonly namespace: string;
  readonly channel: Channel;
  readonly dataConverter: LoadedDataConverter;
  readonly logger: Logger;
  readonly localActivities: LocalActivities;
  readonly sandboxes: Sandboxes;
  readonly cache: RunCache;
  readonly replies: TaskReplies;
  isSticky(): boolean;
}

export class RunTurn {
  readonly #context: TurnContext;
  readonly #ids: { readonly workflowId: string; readonly runId: string; readonly workflowType: string };
  #run: LoadedRun | undefined;

  constructor(context: TurnContext, { workflowExecution, workflowType }: Task) {
    const { workflowId = '', runId = '' } = workflowExecution ?? {};
    this.#context = context;
    this.#ids = { workflowId, runId, workflowType: workflowType?.name ?? '' };
  }

  async take(firstTask: Task): Promise<void> {
    const { cache } = this.#context;
    this.#run = cache.take(this.#ids.runId);
    const mayKeep = firstTask.query === undefined || this.#run !== undefined;
    let task: Task | undefined = firstTask;
    while (task !== undefined) task = await this.#handle(task);
    if (this.#run !== undefined && mayKeep) cache.put(this.#ids.runId, this.#run);
    else this.#unload();
  }

  /** Returns the next task, if the server's reply brought one. */
  async #handle(task: Task): Promise<Task | undefined> {
    try {
      const outcome = await this.#decideOnLiveThread(task);
      if (outcome.kind === 'decided') return await this.#complete(task, outcome);
      if (outcome.kind === 'answered') await this.#context.replies.answerQuery(task, outcome.result);
      if (outcome.kind === 'failed') await this.#fail(task, outcome);
    } catch (error) {
      this.#unload();
      await this.#recover(task, error).catch((next: unknown) => this.#noteUndelivered(next));
    }
    return undefined;
  }

  async #decideOnLiveThread(task: Task): Promise<Outcome> {
    const receivedAtMs = Date.now();
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#waitForLocalActivities(await this.#load(task), receivedAtMs);
      } catch (error) {
        if (!(error instanceof ThreadLostError) || attempt === MAX_LOST_THREADS) throw error;
        this.#unload();
      }
    }
  }

  async #load(task: Task): Promise<Outcome> {
    const { sandboxes, channel, namespace, dataConverter } = this.#context;
    const { workflowId, runId, workflowType } = this.#ids;
    const kind = task.query === undefined ? 'task' : 'query';
    const isAhead = kind === 'task' && (this.#run?.lastEventId ?? 0) >= task.startedEventId;
    if (isAhead || !this.#run?.thread.isAlive) this.#unload();

    const events = await eventsFor(channel, namespace, task, this.#run?.lastEventId ?? 0);
    if (this.#run === undefined && events.length === 0) throw new Error('The workflow has not begun to run yet.');
    const { query, queries, messages } = task;
    const plain = await decodePayloadsIn(
      Task,
      { history: { events }, query, queries, messages },
      dataConverter.payloadCodecs,
    );
    this.#run ??= { ...sandboxes.seat(workflowType), lastEventId: 0, hasReplied: false, locals: undefined };
    this.#run.lastEventId = events.at(-1)?.eventId ?? this.#run.lastEventId;
    const identity = { namespace, workflowId, runId };
    return sandboxes.ask(this.#run, { kind, run: this.#run.run, identity, task: new Uint8Array(Task.encode(plain)) });
  }

  async #waitForLocalActivities(first: Outcome, receivedAtMs: number): Promise<Outcome> {
    const { sandboxes, localActivities } = this.#context;
    const run = this.#run as LoadedRun;
    let outcome = first;
    let resultBytes = 0;
    while (outcome.kind === 'waiting') {
      run.locals ??= new LocalBatch(localActivities, this.#ids);
      run.locals.apply(outcome.localWork);
      const remainingMs = receivedAtMs + PAUSE_AT * outcome.taskTimeoutMs - Date.now();
      const result = resultBytes < PAUSE_AT_BYTES ? await run.locals.nextResult(remainingMs) : undefined;
      if (result !== undefined) resultBytes += markerBytesOf(result);
      outcome = await sandboxes.ask(
        run,
        result ? { kind: 'localResult', run: run.run, result } : { kind: 'pause', run: run.run },
      );
    }
    if (outcome.kind === 'decided') run.locals?.apply(outcome.localWork);
    return outcome;
  }

  async #complete(task: Task, decided: Decided): Promise<Task | undefined> {
    const run = this.#run as LoadedRun;
    if (decided.next === 'closed') this.#forget();
    const completion = { isSticky: this.#context.isSticky(), isFirst: !run.hasReplied };
    const reply = await this.#context.replies.completeTask(task, decided, completion);
    if (reply.resetHistoryEventId > 0) {
      // The task is gone, and with it its Scheduled and Started events.
      run.lastEventId -= 2;
      run.thread.tell({ kind: 'rewind', run: run.run, eventId: run.lastEventId });
    } else {
      run.hasReplied = true;
    }
    if (reply.workflowTask?.taskToken.length) return reply.workflowTask;
    // The workflow is paused. Its local activities run on, and the task after its resume takes their results.
    if (decided.next === 'localActivities' && !completion.isSticky) this.#unload();
    return undefined;
  }

  async #fail(
    task: Task,
    { failure, message, stack, isMismatch }: Failed,
    cause?: WorkflowTaskFailedCause,
  ): Promise<void> {
    const { replies, logger } = this.#context;
    this.#forget();
    const error = Object.assign(new Error(message), { stack });
    if (task.query !== undefined) {
      logger.warn('A query failed, because its workflow could not be run', { ...this.#ids, error });
      await replies.answerQuery(task, { resultType: QueryResultType.Failed, errorMessage: failure.message, failure });
      return;
    }
    logger.error('A workflow task failed, and will be retried', { ...this.#ids, attempt: task.attempt, error });
    // A server retries a failed task at once. Leaving later attempts to time out spaces them.
    if (task.attempt > 1) return;
    const usualCause = isMismatch
      ? WorkflowTaskFailedCause.NonDeterministicError
      : WorkflowTaskFailedCause.WorkflowWorkerUnhandledFailure;
    await replies.failTask(task, cause ?? usualCause, failure);
  }

  async #recover(task: Task, thrown: unknown): Promise<void> {
    const isTooLarge = isMessageTooLarge(thrown);
    if (thrown instanceof GrpcError && !isTooLarge) return this.#noteUndelivered(thrown);
    const advice =
      'The result of the task is too large to send. Pass references to large values, or start fewer things at once.';
    const error = ensureTemporalFailure(isTooLarge ? new Error(`${advice} ${(thrown as GrpcError).details}`) : thrown);
    const { failureConverter, payloadConverter } = this.#context.dataConverter;
    const failure = failureConverter.errorToFailure(error, payloadConverter);
    const failed = {
      kind: 'failed',
      failure,
      message: error.message,
      stack: String(error.stack),
      isMismatch: false,
    } as const;
    await this.#fail(task, failed, isTooLarge ? WorkflowTaskFailedCause.GrpcMessageTooLarge : undefined);
  }

  /** The server offers the task again if it is still wanted. */
  #noteUndelivered(error: unknown): void {
    const { logger } = this.#context;
    if (error instanceof GrpcError && mayPass(error)) {
      outageLogOf(logger).failed(error);
    } else if (hasCode(error, Code.NOT_FOUND) || (error instanceof GrpcError && error.details === 'UnhandledCommand')) {
      logger.debug('A workflow task was overtaken by other events', { ...this.#ids, error });
    } else {
      logger.warn('The result of a workflow task was not accepted', { ...this.#ids, error });
    }
  }

  #unload(): void {
    unload(this.#run);
    this.#run = undefined;
  }

  /** For a run that its thread has dropped already. */
  #forget(): void {
    this.#run?.locals?.cancelAll();
    this.#run = undefined;
  }
}
