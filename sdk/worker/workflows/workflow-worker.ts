// The half of a worker that polls for workflow tasks and gives each run its turn.
import { randomUUID } from 'node:crypto';
import type { Init } from '../../../proto/codec.ts';
import {
  type PollWorkflowTaskQueueResponse as Task,
  type TaskQueue,
  WorkflowService,
} from '../../../proto/generated/api.ts';
import { TaskQueueKind } from '../../../proto/generated/enums.ts';
import { msToDuration } from '../../../proto/time.ts';
import type { Channel } from '../../client/channel.ts';
import type { LoadedDataConverter } from '../../common/data-converter.ts';
import type { Logger } from '../../common/logger.ts';
import type { ResolvedWorkerOptions } from '../options.ts';
import { POLL_DEADLINE_MS, pollUntilStopped } from '../polling.ts';
import { Slots } from '../slots.ts';
import type { EagerActivities, LocalActivities } from './ports.ts';
import { RunCache } from './run-cache.ts';
import { RunTurn, type TurnContext } from './run-turn.ts';
import { Sandboxes } from './sandboxes.ts';
import { TaskReplies } from './task-replies.ts';

export interface WorkflowWorkerParts {
  readonly channel: Channel;
  readonly options: ResolvedWorkerOptions;
  readonly dataConverter: LoadedDataConverter;
  readonly logger: Logger;
  readonly localActivities: LocalActivities;
  readonly eagerActivities: EagerActivities;
}

export class WorkflowWorker {
  /** This worker's own queue, where the tasks of its cached runs come. */
  readonly stickyQueue: string | undefined;
  readonly #parts: WorkflowWorkerParts;
  readonly #context: TurnContext;
  /** By run, the last turn that is under way or waiting. Each holds a slot, which bounds them. */
  readonly #turns = new Map<string, Promise<void>>();
  #stopping: AbortSignal | undefined;

  static async create(parts: WorkflowWorkerParts): Promise<WorkflowWorker> {
    return new WorkflowWorker(parts, await Sandboxes.create(parts.options, parts.logger));
  }

  private constructor(parts: WorkflowWorkerParts, sandboxes: Sandboxes) {
    const { channel, options, dataConverter, eagerActivities } = parts;
    // An idle poll holds a slot, so two queues need two.
    const canBeSticky = options.maxCachedWorkflows > 0 && options.maxConcurrentWorkflowTaskExecutions > 1;
    this.#parts = parts;
    this.stickyQueue = canBeSticky ? `${options.identity.slice(0, 200)}-${randomUUID()}` : undefined;
    const stickyAttributes = {
      workerTaskQueue: this.#stickyTaskQueue(),
      scheduleToStartTimeout: msToDuration(options.stickyQueueScheduleToStartTimeoutMs),
    };
    this.#context = {
      ...parts,
      namespace: options.namespace,
      sandboxes,
      cache: new RunCache(options.maxCachedWorkflows),
      replies: new TaskReplies(channel, options, dataConverter.payloadCodecs, eagerActivities, stickyAttributes),
      isSticky: () => canBeSticky && !this.#stopping?.aborted,
    };
  }

  get cachedRuns(): number {
    return this.#context.cache.size;
  }

  get runningTasks(): number {
    return this.#turns.size;
  }

  /** Polls until `stopping` aborts, finishes the tasks that it holds, and closes. */
  async run(stopping: AbortSignal): Promise<void> {
    const { options, logger } = this.#parts;
    const slots = new Slots(options.maxConcurrentWorkflowTaskExecutions);
    const serve = (queue: Init<TaskQueue>, pollers: number): Promise<void> => {
      const poll = (signal: AbortSignal): Promise<Task | undefined> => this.#poll(queue, signal);
      return pollUntilStopped({ pollers, slots, stopping, logger, poll, handle: (task) => this.#takeTurn(task) });
    };
    this.#stopping = stopping;
    const shared = { name: options.taskQueue, kind: TaskQueueKind.Normal };
    const pollers = Math.min(options.maxConcurrentWorkflowTaskPolls, slots.limit);
    if (this.stickyQueue === undefined) {
      await serve(shared, pollers);
    } else {
      const total = Math.max(pollers, 2);
      const sharedPollers = Math.min(Math.max(Math.round(total * options.nonStickyToStickyPollRatio), 1), total - 1);
      await Promise.all([serve(shared, sharedPollers), serve(this.#stickyTaskQueue(), total - sharedPollers)]);
    }
    await this.close();
  }

  close(): Promise<void> {
    return this.#context.sandboxes.close();
  }

  #stickyTaskQueue(): Init<TaskQueue> {
    return { name: this.stickyQueue, kind: TaskQueueKind.Sticky, normalName: this.#parts.options.taskQueue };
  }

  async #poll(taskQueue: Init<TaskQueue>, signal: AbortSignal): Promise<Task | undefined> {
    const { namespace, identity, workerInstanceKey, buildId } = this.#parts.options;
    const request = { namespace, taskQueue, identity, workerInstanceKey, binaryChecksum: buildId };
    const callOptions = { signal, deadlineMs: POLL_DEADLINE_MS, retry: false };
    const task = await this.#parts.channel.call(WorkflowService.methods.PollWorkflowTaskQueue, request, callOptions);
    return task.taskToken.length > 0 ? task : undefined;
  }

  /** A run's next task can arrive before the reply to its last has, so turns wait for each other. */
  async #takeTurn(task: Task): Promise<void> {
    const runId = task.workflowExecution?.runId ?? '';
    const take = (): Promise<void> => new RunTurn(this.#context, task).take(task);
    const turn = this.#turns.get(runId)?.then(take, take) ?? take();
    this.#turns.set(runId, turn);
    try {
      await turn;
    } finally {
      if (this.#turns.get(runId) === turn) this.#turns.delete(runId);
    }
  }
}
