import { type PollActivityTaskQueueResponse, TaskQueueKind, WorkflowService } from '../../../proto/generated/api.ts';
import { onAbort } from '../../client/abort.ts';
import { POLL_DEADLINE_MS, pollUntilStopped } from '../polling.ts';
import { Slots } from '../slots.ts';
import { waitUnlessAborted } from '../waits.ts';
import type { EagerActivities, EagerSlot } from '../workflows/ports.ts';
import { ActivityTask } from './activity-task.ts';
import type { ActivityHost } from './host.ts';
import { Pacer } from './pacer.ts';
import { findActivity } from './registry.ts';

/** Polls that wait together can be answered together, so a low rate limit gets few of them. */
const TASKS_PER_SECOND_PER_POLLER = 10;

/** Runs the activities that the server hands out, through polls or in its answers to workflow tasks. */
export class ActivityWorker implements EagerActivities {
  readonly #host: ActivityHost;
  readonly #slots: Slots;
  readonly #pacer: Pacer | undefined;
  readonly #tasks = new Set<ActivityTask>();

  constructor(host: ActivityHost) {
    const { maxConcurrentActivityTaskExecutions, maxActivitiesPerSecond } = host.options;
    this.#host = host;
    this.#slots = new Slots(maxConcurrentActivityTaskExecutions);
    this.#pacer = maxActivitiesPerSecond === undefined ? undefined : new Pacer(maxActivitiesPerSecond);
    onAbort(host.shutdown.stopping, () => void this.flushHeartbeats());
    onAbort(host.shutdown.graceOver, () => {
      for (const task of this.#tasks) task.cancelForShutdown();
    });
    onAbort(host.shutdown.abandoned, () => {
      for (const task of this.#tasks) task.stopTimers();
    });
  }

  get isEnabled(): boolean {
    return this.#host.options.enableNonLocalActivities && this.#host.options.activities.size > 0;
  }

  get runningCount(): number {
    return this.#tasks.size;
  }

  get heartbeatingCount(): number {
    return [...this.#tasks].filter((task) => task.hasHeartbeats).length;
  }

  /** Polls until the worker is stopping. */
  async poll(): Promise<void> {
    const { options, logger, shutdown } = this.#host;
    const pollersForRate = Math.ceil((options.maxActivitiesPerSecond ?? Infinity) / TASKS_PER_SECOND_PER_POLLER);
    await pollUntilStopped({
      pollers: Math.min(options.maxConcurrentActivityTaskPolls, pollersForRate),
      slots: this.#slots,
      poll: (signal) => this.#pollOnce(signal),
      handle: (task) => this.#handle(task),
      stopping: shutdown.stopping,
      logger,
    });
  }

  /** Resolves once every task, eager ones included, has been reported. */
  whenIdle(): Promise<void> {
    return this.#slots.whenIdle();
  }

  async flushHeartbeats(): Promise<void> {
    await Promise.all([...this.#tasks].map((task) => task.flushHeartbeat()));
  }

  reserve(activityType: string): EagerSlot | undefined {
    const { options, shutdown } = this.#host;
    // An eager task would pass by both limits.
    const isRateLimited = this.#pacer !== undefined || options.maxTaskQueueActivitiesPerSecond !== undefined;
    if (!this.isEnabled || isRateLimited || shutdown.stopping.aborted) return undefined;
    if (findActivity(options.activities, activityType) === undefined || !this.#slots.tryAcquire()) return undefined;
    const release = (): void => this.#slots.release();
    return { release, start: (task) => void this.#handle(task).finally(release) };
  }

  async #pollOnce(signal: AbortSignal): Promise<PollActivityTaskQueueResponse | undefined> {
    const { channel, options, shutdown } = this.#host;
    if (this.#pacer !== undefined) {
      await waitUnlessAborted(this.#pacer.takeTurn(performance.now()), shutdown.stopping);
      if (shutdown.stopping.aborted) return undefined;
    }
    const queueRate = options.maxTaskQueueActivitiesPerSecond;
    const request = {
      namespace: options.namespace,
      taskQueue: { name: options.taskQueue, kind: TaskQueueKind.Normal },
      identity: options.identity,
      workerInstanceKey: options.workerInstanceKey,
      taskQueueMetadata: queueRate === undefined ? undefined : { maxTasksPerSecond: { value: queueRate } },
    };
    const callOptions = { signal, deadlineMs: POLL_DEADLINE_MS, retry: false };
    const task = await channel.call(WorkflowService.methods.PollActivityTaskQueue, request, callOptions);
    if (task.taskToken.length === 0) return undefined;
    this.#pacer?.noteTask(performance.now());
    return task;
  }

  async #handle(response: PollActivityTaskQueueResponse): Promise<void> {
    const task = new ActivityTask(this.#host, response);
    // A task that arrives this late still runs: if it is quick, that spares it an attempt.
    if (this.#host.shutdown.graceOver.aborted) task.cancelForShutdown();
    this.#tasks.add(task);
    await task.run();
    this.#tasks.delete(task);
  }
}
