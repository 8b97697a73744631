import { ResourceExhaustedCause } from '../../proto/generated/api.ts';
import type { CancelTimer } from '../common/clock.ts';
import { quote, resourceExhausted, unavailable } from '../common/errors.ts';
import type { QueueName, TaskReply, TaskSink } from '../common/tasks.ts';
import type { BacklogCount } from '../store/workflow-store.ts';
import type { PollRequest } from './poll.ts';
import { type QueueDependencies, queueKey, type SeenPoller, TaskQueue } from './task-queue.ts';

/** How often queues that have pollers look for rows that memory has missed. */
const SWEEP_MS = 3000;
/** A worker that has not polled its sticky queue for this long is taken to be gone. */
const RECENT_POLL_MS = 10_000;
/** How long an unused queue, and a poller in DescribeTaskQueue, is remembered. */
const REMEMBER_MS = 5 * 60_000;
const MAX_POLLS_PER_QUEUE = 10_000;
/** Beyond this, unused queues are forgotten at the next sweep. */
const MAX_QUEUES = 20_000;

export interface QueueDescription {
  readonly pollers: readonly (SeenPoller & { identity: string })[];
  readonly backlog: readonly BacklogCount[];
  readonly addedPerSecond: number;
  readonly dispatchedPerSecond: number;
  readonly maxTasksPerSecond: number | undefined;
}

/** Every task queue that is in use. */
export class Matching implements TaskSink {
  readonly #dependencies: QueueDependencies;
  readonly #queues = new Map<string, { queue: TaskQueue; loaded: Promise<TaskQueue> }>();
  #cancelSweep: CancelTimer | undefined;
  #stopped = false;

  constructor(dependencies: QueueDependencies) {
    this.#dependencies = dependencies;
  }

  get pollCount(): number {
    return this.#all().reduce((sum, queue) => sum + queue.pollCount, 0);
  }

  get polledBacklog(): number {
    const polled = this.#all().filter((queue) => queue.knownBacklog > 0 && this.hasRecentPoller(queue.name));
    return polled.reduce((sum, queue) => sum + queue.knownBacklog, 0);
  }

  start(): void {
    if (this.#stopped) return;
    this.#cancelSweep = this.#dependencies.clock.after(SWEEP_MS, () => void this.#sweep().finally(() => this.start()));
  }

  /** Ends every poll with no task. */
  stop(): void {
    this.#stopped = true;
    this.#cancelSweep?.();
    for (const queue of this.#all()) queue.endPolls(() => true);
  }

  queue(name: QueueName): Promise<TaskQueue> {
    const id = idOf(name);
    let entry = this.#queues.get(id);
    if (entry === undefined) {
      const queue = new TaskQueue(name, this.#dependencies);
      entry = { queue, loaded: queue.load().then(() => queue) };
      entry.loaded.catch(() => this.#queues.delete(id));
      this.#queues.set(id, entry);
    }
    entry.queue.lastUsedMs = this.#dependencies.clock.now();
    return entry.loaded;
  }

  /** Resolves to undefined if no task came in time. */
  async poll(name: QueueName, request: PollRequest): Promise<TaskReply | undefined> {
    const queue = await this.queue(name);
    if (this.#stopped) throw unavailable('The server is shutting down.');
    if (request.caller.isGone) return undefined;
    if (queue.pollCount >= MAX_POLLS_PER_QUEUE) {
      const message = `${MAX_POLLS_PER_QUEUE} polls are waiting on ${quote(name.name)}. Run fewer pollers.`;
      throw resourceExhausted(ResourceExhaustedCause.ConcurrentLimit, message);
    }
    return await queue.poll(request);
  }

  hasRecentPoller(name: QueueName): boolean {
    const queue = this.#find(name);
    if (queue === undefined) return false;
    return queue.pollCount > 0 || queue.lastPollMs > this.#dependencies.clock.now() - RECENT_POLL_MS;
  }

  /** For a worker that is shutting down: ends its polls, and sends no more work to its sticky queue. */
  retireWorker(name: QueueName, worker: { identity: string; workerKey: string }): void {
    const queue = this.#find(name);
    if (queue === undefined) return;
    queue.endPolls(({ workerKey }) => name.sticky || (workerKey !== '' && workerKey === worker.workerKey));
    if (name.sticky) queue.lastPollMs = 0;
    if (worker.workerKey !== '') queue.pollers.delete(worker.identity);
  }

  async describe(name: QueueName): Promise<QueueDescription> {
    const backlog = name.sticky ? [] : await this.#dependencies.store.countTasks(queueKey(name));
    const nowMs = this.#dependencies.clock.now();
    const queue = this.#find(name);
    const pollers = [...(queue?.pollers.entries() ?? [])].map(([identity, seen]) => ({ identity, ...seen }));
    const limit = queue?.rateLimit.perSecond;
    return {
      pollers: pollers.filter((poller) => poller.lastSeenMs > nowMs - REMEMBER_MS),
      backlog,
      addedPerSecond: queue?.added.perSecond(nowMs) ?? 0,
      dispatchedPerSecond: queue?.dispatched.perSecond(nowMs) ?? 0,
      maxTasksPerSecond: limit === Number.POSITIVE_INFINITY ? undefined : limit,
    };
  }

  async #sweep(): Promise<void> {
    const { clock, store, logger } = this.#dependencies;
    const nowMs = clock.now();
    for (const [id, { queue }] of this.#queues) {
      const keepMs = this.#queues.size > MAX_QUEUES ? SWEEP_MS : REMEMBER_MS;
      if (queue.tidy(nowMs) && queue.lastUsedMs < nowMs - keepMs) this.#queues.delete(id);
    }
    const polled = this.#all().filter(({ name }) => !name.sticky && this.hasRecentPoller(name));
    if (polled.length === 0) return;
    try {
      const heads = await store.readHeads(polled.map((queue) => queue.key));
      for (const queue of polled) queue.checkHead(heads.get(queue.key));
    } catch (error) {
      logger.warn({ reason: (error as Error).message }, 'The backlog could not be checked');
    }
  }

  #find(name: QueueName): TaskQueue | undefined {
    return this.#queues.get(idOf(name))?.queue;
  }

  #all(): TaskQueue[] {
    return [...this.#queues.values()].map((entry) => entry.queue);
  }
}

function idOf({ namespaceId, type, name, sticky }: QueueName): string {
  return `${namespaceId}${type}${sticky ? 's' : 'n'}${name}`;
}
