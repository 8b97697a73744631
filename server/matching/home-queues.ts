import { ResourceExhaustedCause } from '../../proto/generated/api.ts';
import type { MemoryOffer, StoredOffer } from '../../proto/generated/peers.ts';
import type { Ownership } from '../common/cluster.ts';
import { quote, resourceExhausted } from '../common/errors.ts';
import { Moved } from '../common/moved.ts';
import type { NewTask, Placement, QueueName, TaskAddress, TaskReply, Turn } from '../common/tasks.ts';
import { queueKey } from '../store/keys.ts';
import type { BacklogCount } from '../store/workflow-store.ts';
import type { PollRequest } from './poll.ts';
import { homeShard, idOf } from './queue-names.ts';
import { type MemoryTask, type QueueDependencies, type SeenPoller, TaskQueue } from './task-queue.ts';

/** A worker that has not polled its sticky queue for this long is taken to be gone. */
export const RECENT_POLL_MS = 10_000;
/** How long an unused queue, and a poller in DescribeTaskQueue, is remembered. */
const REMEMBER_MS = 5 * 60_000;
const MAX_POLLS_PER_QUEUE = 10_000;
/** Beyond this many queues, an unused one is remembered only briefly. */
const MAX_QUEUES = 20_000;
const BRIEFLY_MS = 3000;

export interface QueueDescription {
  readonly pollers: readonly (SeenPoller & { identity: string })[];
  readonly backlog: readonly BacklogCount[];
  readonly addedPerSecond: number;
  readonly dispatchedPerSecond: number;
  readonly maxTasksPerSecond: number | undefined;
}

export interface HomeDependencies extends QueueDependencies {
  readonly ownership: Ownership;
}

/** The task queues in use whose home is this node. Asked about any other, it rejects with `Moved`. */
export class HomeQueues {
  readonly #dependencies: HomeDependencies;
  readonly #queues = new Map<string, { queue: TaskQueue; loaded: Promise<TaskQueue> }>();
  #stopped = false;

  constructor(dependencies: HomeDependencies) {
    this.#dependencies = dependencies;
  }

  get pollCount(): number {
    return this.#all().reduce((sum, queue) => sum + queue.pollCount, 0);
  }

  get polledBacklog(): number {
    const polled = this.#all().filter((queue) => queue.knownBacklog > 0 && this.hasRecentPoller(queue.name));
    return polled.reduce((sum, queue) => sum + queue.knownBacklog, 0);
  }

  stop(): void {
    this.#stopped = true;
    for (const queue of this.#all()) queue.endPolls(() => true);
  }

  find(name: QueueName): TaskQueue | undefined {
    return this.#queues.get(idOf(name))?.queue;
  }

  namesIn(namespaceId: string, limit: number): string[] {
    const queues = this.#all().filter(({ name }) => name.namespaceId === namespaceId && !name.sticky);
    return [...new Set(queues.map(({ name }) => name.name))].slice(0, limit);
  }

  async poll(name: QueueName, request: PollRequest): Promise<TaskReply | undefined> {
    const queue = requireOpen(await this.#load(name));
    if (request.caller.isGone || this.#stopped) return undefined;
    if (queue.pollCount >= MAX_POLLS_PER_QUEUE) {
      const message = `${MAX_POLLS_PER_QUEUE} polls are waiting on ${quote(name.name)}. Run fewer pollers.`;
      throw resourceExhausted(ResourceExhaustedCause.ConcurrentLimit, message);
    }
    const reply = await queue.poll(request);
    if (reply === undefined) requireOpen(queue);
    return reply;
  }

  async place(name: QueueName, task: NewTask): Promise<Placement> {
    if (name.sticky && !this.hasRecentPoller(name)) return { kind: 'unpolled' };
    return requireOpen(await this.#load(name)).place(task);
  }

  async takeStoredOffer({ queue, task, turn }: StoredOffer): Promise<object> {
    const { workflowKey, taskId } = task as TaskAddress;
    const { priority, pass } = turn as Turn;
    requireOpen(await this.#load(queue as QueueName)).offerStored({ priority, pass, workflowKey, taskId });
    return {};
  }

  async takeMemoryOffer({ queue, task, lifetimeMs }: MemoryOffer): Promise<object> {
    const { workflowKey, taskId, queryId } = task as TaskAddress;
    const expiresAtMs = this.#dependencies.clock.now() + lifetimeMs;
    requireOpen(await this.#load(queue as QueueName)).offerInMemory({ workflowKey, taskId, queryId, expiresAtMs });
    return {};
  }

  hasRecentPoller(name: QueueName): boolean {
    const queue = this.find(name);
    if (queue === undefined) return false;
    return queue.pollCount > 0 || queue.lastPollMs > this.#dependencies.clock.now() - RECENT_POLL_MS;
  }

  async describe(name: QueueName): Promise<QueueDescription> {
    const { store, clock, ownership } = this.#dependencies;
    ownership.require(homeShard(name));
    const backlog = name.sticky ? [] : await store.countTasks(queueKey(name));
    const nowMs = clock.now();
    const queue = this.find(name);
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

  /** Sends these shards' polls on their way. Returns the tasks that only memory held, which must be offered again. */
  release(shards: ReadonlySet<number>): { queue: QueueName; task: MemoryTask }[] {
    const leaving = this.#all().filter(({ name }) => shards.has(homeShard(name)));
    for (const { name } of leaving) this.#queues.delete(idOf(name));
    return leaving.flatMap((queue) => queue.close().map((task) => ({ queue: queue.name, task })));
  }

  rescan(): void {
    for (const queue of this.#all()) queue.rescan();
  }

  async sweep(): Promise<void> {
    const { clock, store, logger } = this.#dependencies;
    const nowMs = clock.now();
    for (const [id, { queue }] of this.#queues) {
      const keepMs = this.#queues.size > MAX_QUEUES ? BRIEFLY_MS : REMEMBER_MS;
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

  #load(name: QueueName): Promise<TaskQueue> {
    const id = idOf(name);
    let entry = this.#queues.get(id);
    if (entry === undefined) {
      this.#dependencies.ownership.require(homeShard(name));
      const queue = new TaskQueue(name, this.#dependencies);
      entry = { queue, loaded: queue.load().then(() => queue) };
      entry.loaded.catch(() => this.find(name) === queue && this.#queues.delete(id));
      this.#queues.set(id, entry);
    }
    entry.queue.lastUsedMs = this.#dependencies.clock.now();
    return entry.loaded;
  }

  #all(): TaskQueue[] {
    return [...this.#queues.values()].map((entry) => entry.queue);
  }
}

function requireOpen(queue: TaskQueue): TaskQueue {
  if (queue.isClosed) throw Moved.of(homeShard(queue.name));
  return queue;
}
