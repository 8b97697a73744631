import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { CancelTimer, Clock } from '../common/clock.ts';
import { isDamage } from '../common/damage.ts';
import type {
  Claim,
  NewTask,
  Placement,
  QueueName,
  TaskAddress,
  TaskPosition,
  TaskReply,
  TaskStarter,
} from '../common/tasks.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import { type Key, queueKey } from '../store/keys.ts';
import type { TaskStore } from '../store/workflow-store.ts';
import { BacklogWindow } from './backlog-window.ts';
import { Fairness, MAX_FAIRNESS_KEYS } from './fairness.ts';
import { Poll, type PollRequest } from './poll.ts';
import { RateLimit } from './rate-limit.ts';
import { RateMeter } from './rate-meter.ts';

const RETRY_MS = 1000;
/** One more is dropped, and times out. */
const MAX_MEMORY_TASKS = 100_000;
/** How long the tasks of a damaged run are left alone, before one is tried in case it has been repaired. */
const SET_ASIDE_MS = 60_000;
const MAX_POLLERS_SHOWN = 1000;

export interface QueueDependencies {
  readonly store: TaskStore;
  readonly starter: TaskStarter;
  /** The task's node cannot be reached, so a poll that waited for it would be kept from other tasks. */
  isCutOff(task: TaskAddress): boolean;
  readonly clock: Clock;
  readonly logger: Logger;
}

export interface SeenPoller {
  readonly lastSeenMs: number;
  readonly maxTasksPerSecond: number | undefined;
}

/** A task with no row in the backlog. */
export interface MemoryTask extends TaskAddress {
  readonly expiresAtMs: number;
}

/** Brings the polls of one queue together with its tasks, on the queue's home node. */
export class TaskQueue {
  readonly name: QueueName;
  readonly key: Key;
  readonly rateLimit = new RateLimit();
  readonly added: RateMeter;
  readonly dispatched: RateMeter;
  readonly pollers = new LRUCache<string, SeenPoller>({ maxSize: MAX_POLLERS_SHOWN, sizeCalculation: () => 1 });
  lastUsedMs: number;
  lastPollMs = 0;
  isClosed = false;

  readonly #dependencies: QueueDependencies;
  readonly #polls = new Set<Poll>();
  /** The polls that are not claimed, longest waiting first. */
  readonly #waiting = new Set<Poll>();
  /** These go before the backlog: each has a caller or a timeout waiting on it. */
  readonly #memoryTasks = new Set<MemoryTask>();
  readonly #backlog: BacklogWindow;
  readonly #fairness = new Fairness();
  #cancelMatchTimer: CancelTimer | undefined;
  /** After Postgres has failed, so that the backlog is not walked in vain. */
  #pausedUntilMs = 0;

  constructor(name: QueueName, dependencies: QueueDependencies) {
    this.name = name;
    this.key = queueKey(name);
    this.#dependencies = dependencies;
    this.#backlog = new BacklogWindow(
      (after, limit) => dependencies.store.readTasks(this.key, after, limit),
      dependencies.clock,
    );
    this.lastUsedMs = dependencies.clock.now();
    this.added = new RateMeter(this.lastUsedMs);
    this.dispatched = new RateMeter(this.lastUsedMs);
  }

  get pollCount(): number {
    return this.#polls.size;
  }

  get knownBacklog(): number {
    return this.#backlog.knownLength;
  }

  /** At least 1 unless nothing is waiting. */
  get waitingTaskCount(): number {
    return this.#memoryTasks.size + (this.#backlog.isEmpty ? 0 : Math.max(this.knownBacklog, 1));
  }

  async load(): Promise<void> {
    if (this.name.sticky) return;
    const groups = await this.#dependencies.store.readGroups(this.key, MAX_FAIRNESS_KEYS);
    this.#fairness.restore(groups);
    if (groups.length > 0) this.#backlog.rescan();
  }

  poll(request: PollRequest): Promise<TaskReply | undefined> {
    const { clock } = this.#dependencies;
    const { identity, maxTasksPerSecond } = request;
    this.lastPollMs = clock.now();
    this.pollers.set(identity, { lastSeenMs: this.lastPollMs, maxTasksPerSecond });
    this.rateLimit.perSecond = maxTasksPerSecond ?? Number.POSITIVE_INFINITY;
    const poll = new Poll(request, clock, (ended) => {
      this.#polls.delete(ended);
      this.#waiting.delete(ended);
    });
    this.#polls.add(poll);
    this.#waiting.add(poll);
    this.#match();
    return poll.reply;
  }

  endPolls(isTheirs: (request: PollRequest) => boolean): void {
    for (const poll of [...this.#polls]) if (isTheirs(poll.request)) poll.expire();
  }

  retire(worker: { identity: string; workerKey: string }, isTheirs: (request: PollRequest) => boolean): void {
    this.endPolls(isTheirs);
    if (this.name.sticky) this.lastPollMs = 0;
    if (worker.workerKey !== '') this.pollers.delete(worker.identity);
  }

  /** The queue's home is moving. Returns the tasks that only memory holds. */
  close(): MemoryTask[] {
    this.isClosed = true;
    this.endPolls(() => true);
    return [...this.#memoryTasks];
  }

  /** Claims a waiting poll, unless other tasks are ahead. */
  place({ priority, needsRow }: NewTask): Placement {
    const nowMs = this.#dependencies.clock.now();
    this.added.mark(nowMs);
    const [poll] = this.#waiting;
    if (poll !== undefined && this.waitingTaskCount === 0 && this.rateLimit.take(nowMs) === 0) {
      return { kind: 'matched', claim: this.#claim(poll) };
    }
    return needsRow ? { kind: 'stored', turn: this.#fairness.next(priority) } : { kind: 'inMemory' };
  }

  /** For tasks that met their polls in a branch. */
  countMatches(count: number): void {
    const nowMs = this.#dependencies.clock.now();
    this.added.mark(nowMs, count);
    this.dispatched.mark(nowMs, count);
  }

  offerStored(task: TaskPosition): void {
    this.#backlog.offer(task);
    this.#match();
  }

  offerInMemory(task: MemoryTask): void {
    if (this.#memoryTasks.size < MAX_MEMORY_TASKS) this.#memoryTasks.add(task);
    this.#match();
  }

  rescan(): void {
    if (this.name.sticky) return;
    this.#backlog.rescan();
    this.#match();
  }

  checkHead(head: TaskPosition | undefined): void {
    if (this.#backlog.hasMissed(head)) this.rescan();
  }

  /** Drops the memory tasks that have expired, and returns whether the queue holds nothing that Postgres does not. */
  tidy(nowMs: number): boolean {
    for (const task of this.#memoryTasks) if (task.expiresAtMs <= nowMs) this.#memoryTasks.delete(task);
    return this.#memoryTasks.size === 0 && this.#polls.size === 0;
  }

  #match(): void {
    const { clock, isCutOff } = this.#dependencies;
    for (const poll of this.#waiting) {
      if (clock.now() < this.#pausedUntilMs) {
        this.#matchAfter(this.#pausedUntilMs - clock.now());
        return;
      }
      this.#backlog.dropWhile(isCutOff);
      const [memoryTask] = this.#memoryTasks;
      if (memoryTask === undefined && !this.#backlog.hasTaskAtHand) {
        this.#readBacklog();
        return;
      }
      const waitMs = this.rateLimit.take(clock.now());
      if (waitMs > 0) {
        this.#matchAfter(waitMs);
        return;
      }
      if (memoryTask === undefined) {
        this.#startStoredTask(poll);
        continue;
      }
      this.#memoryTasks.delete(memoryTask);
      void this.#start(memoryTask, this.#claim(poll));
    }
  }

  #startStoredTask(poll: Poll): void {
    const task = this.#backlog.take();
    if (task === undefined) return;
    this.#fairness.noteTaken(task);
    void this.#start(task, this.#claim(poll));
  }

  /** If this fails, a sweep finds the task's row again, or the task times out. */
  async #start(task: TaskAddress, claim: Claim): Promise<void> {
    const { starter, clock, logger } = this.#dependencies;
    const reply = await starter.startTask(task, claim).catch((error: Error) => {
      if (error instanceof StoreOutage) this.#pausedUntilMs = clock.now() + RETRY_MS;
      if (isDamage(error)) this.#backlog.passOver(task, SET_ASIDE_MS);
      else logger.warn({ queue: this.name.name, reason: error.message }, 'A task could not be started');
      return undefined;
    });
    if (reply === undefined) claim.release();
    else claim.deliver(reply);
  }

  #readBacklog(): void {
    const { clock, logger } = this.#dependencies;
    if (!this.#backlog.needsRead) return;
    this.#backlog
      .read()
      .catch((error: Error) => {
        logger.warn({ queue: this.name.name, reason: error.message }, 'The backlog could not be read');
        this.#pausedUntilMs = clock.now() + RETRY_MS;
      })
      .then(() => this.#match());
  }

  #matchAfter(delayMs: number): void {
    this.#cancelMatchTimer?.();
    // Never for long, so that no timer outlives the polls that it serves.
    this.#cancelMatchTimer = this.#dependencies.clock.after(Math.min(delayMs, RETRY_MS), () => this.#match());
  }

  #claim(poll: Poll): Claim {
    this.#waiting.delete(poll);
    poll.claim();
    return {
      queue: this.name,
      identity: poll.request.identity,
      deliver: (reply) => {
        this.dispatched.mark(this.#dependencies.clock.now());
        poll.end(reply);
      },
      release: () => {
        this.rateLimit.giveBack();
        if (!poll.release()) return;
        this.#waiting.add(poll);
        this.#match();
      },
    };
  }
}
