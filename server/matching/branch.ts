// A task queue on a node that is not its home. Polls are lent to the home, which has the backlog and so the order.
// While the home has no backlog and has polls to spare, some stay here and meet this node's tasks with no message at
// all. That spreads a hot queue over the cluster, and a lone poller is never kept from the tasks of other nodes.
import { PeerCalls, type PlaceAnswer } from '../../proto/generated/peers.ts';
import { ProxyCaller } from '../common/caller.ts';
import type { Clock } from '../common/clock.ts';
import type { Peer } from '../common/cluster.ts';
import type { Metrics } from '../common/metrics.ts';
import type { Claim, NewTask, Placement, QueueName, TaskReply, TaskStarter } from '../common/tasks.ts';
import { Fairness } from './fairness.ts';
import { Poll, type PollRequest } from './poll.ts';

/** A poll that no task of this node has taken in this time is lent. */
const KEEP_MS = 1000;
/** The lent polls are the reserve for nodes that have none, and are replaced as soon as they are used. */
const KEPT_PER_LENT = 3;
/** Each worker lends a poll this often, so that the home knows of it and of the queue's rates. */
const REPORT_MS = 10_000;
const ANSWER_MS = 1000;
const MAX_WORKERS_REMEMBERED = 1000;
/** What the Go SDK asks for when it has no limit. */
const UNLIMITED_PER_SECOND = 100_000;

const { methods } = PeerCalls;

/** A poll from its arrival to its answer. */
interface Visit {
  readonly request: PollRequest;
  /** Hangs up when the real caller does, or when the poll is to end empty. */
  readonly caller: ProxyCaller;
}

export interface BranchDependencies {
  readonly clock: Clock;
  readonly starter: TaskStarter;
  readonly metrics: Metrics;
}

export class Branch {
  readonly name: QueueName;
  /** How many tasks were waiting at the home when it last answered. */
  homeBacklog = 0;
  lastUsedMs = 0;
  readonly #clock: Clock;
  readonly #starter: TaskStarter;
  readonly #metrics: Metrics;
  readonly #visits = new Set<Visit>();
  /** Kept here and not claimed, longest waiting first. */
  readonly #kept = new Set<Poll>();
  readonly #lastLentMs = new Map<string, number>();
  /** Follows the home's turns, for the tasks that must be placed while it does not answer. */
  readonly #fairness = new Fairness();
  #lentCount = 0;
  #overdueCount = 0;
  #matchedCount = 0;
  #lastTaskMs = 0;

  constructor(name: QueueName, { clock, starter, metrics }: BranchDependencies) {
    this.#metrics = metrics;
    this.name = name;
    this.#clock = clock;
    this.#starter = starter;
  }

  get pollCount(): number {
    return this.#visits.size;
  }

  get #keptLimit(): number {
    return this.homeBacklog === 0 ? KEPT_PER_LENT * this.#lentCount : 0;
  }

  async poll(home: Peer, request: PollRequest): Promise<TaskReply | undefined> {
    const visit = { request, caller: new ProxyCaller(Number.POSITIVE_INFINITY) };
    const stopListening = request.caller.onGone(() => visit.caller.hangUp());
    this.#visits.add(visit);
    try {
      const reply = this.#mayKeep(request) ? await this.#keep(visit) : undefined;
      return reply !== undefined || visit.caller.isGone ? reply : await this.#lend(home, visit);
    } finally {
      stopListening();
      this.#visits.delete(visit);
    }
  }

  endPolls(isTheirs: (request: PollRequest) => boolean): void {
    for (const { request, caller } of this.#visits) if (isTheirs(request)) caller.hangUp();
  }

  /** Never rejects, and never waits long: a workflow's commit goes ahead without the home if it must. */
  async place(home: Peer | undefined, task: NewTask): Promise<Placement> {
    this.#lastTaskMs = this.#clock.now();
    const [poll] = this.#kept;
    if (poll !== undefined && this.homeBacklog === 0) return { kind: 'matched', claim: this.#claimKept(poll) };
    const placement = home === undefined || this.#overdueCount > 0 ? undefined : await this.#ask(home, task);
    if (placement !== undefined) return placement;
    return task.needsRow ? { kind: 'stored', turn: this.#fairness.next(task.priority) } : { kind: 'inMemory' };
  }

  /** Resolves to undefined if the home refuses, or does not answer in time. */
  #ask(home: Peer, { priority, needsRow }: NewTask): Promise<Placement | undefined> {
    return new Promise((resolve) => {
      let isOverdue = false;
      const cancelTimer = this.#clock.after(ANSWER_MS, () => {
        isOverdue = true;
        this.#overdueCount++;
        resolve(undefined);
      });
      const settle = (placement: Placement | undefined): void => {
        cancelTimer();
        resolve(placement);
        if (!isOverdue) return;
        this.#overdueCount--;
        if (placement?.kind === 'matched') placement.claim.release();
      };
      home.call(methods.Place, { queue: this.name, priority, needsRow }).then(
        (answer) => settle(this.#readAnswer(home, answer)),
        () => settle(undefined),
      );
    });
  }

  #mayKeep({ identity, maxTasksPerSecond = UNLIMITED_PER_SECOND }: PollRequest): boolean {
    const nowMs = this.#clock.now();
    const isWorthIt = this.#lastTaskMs > nowMs - KEEP_MS;
    const isKnown = (this.#lastLentMs.get(identity) ?? 0) > nowMs - REPORT_MS;
    return isWorthIt && isKnown && this.#kept.size < this.#keptLimit && maxTasksPerSecond >= UNLIMITED_PER_SECOND;
  }

  #keep({ request, caller }: Visit): Promise<TaskReply | undefined> {
    const { identity, workerKey, maxTasksPerSecond } = request;
    const untilMs = Math.min(request.untilMs, this.#clock.now() + KEEP_MS);
    const shortened = { identity, workerKey, maxTasksPerSecond, untilMs, caller };
    const poll = new Poll(shortened, this.#clock, (ended) => this.#kept.delete(ended));
    this.#kept.add(poll);
    return poll.reply;
  }

  async #lend(home: Peer, { request, caller }: Visit): Promise<TaskReply | undefined> {
    const { identity, workerKey, maxTasksPerSecond = -1, untilMs } = request;
    const nowMs = this.#clock.now();
    if (this.#lastLentMs.size >= MAX_WORKERS_REMEMBERED) this.#lastLentMs.clear();
    this.#lastLentMs.set(identity, nowMs);
    const waitMs = Math.max(Math.floor(untilMs - nowMs), 0);
    const lent = { queue: this.name, identity, workerKey, maxTasksPerSecond, waitMs, matchedCount: this.#matchedCount };
    this.#matchedCount = 0;
    this.#lentCount++;
    try {
      const { task, backlog } = await home.call(methods.Poll, lent, caller);
      this.homeBacklog = backlog;
      return task.length > 0 ? task : undefined;
    } finally {
      this.#lentCount--;
      this.#lendSurplus();
    }
  }

  #lendSurplus(): void {
    for (const poll of this.#kept) {
      if (this.#kept.size <= this.#keptLimit) return;
      poll.expire();
    }
  }

  #claimKept(poll: Poll): Claim {
    this.#kept.delete(poll);
    poll.claim();
    return {
      queue: this.name,
      identity: poll.request.identity,
      deliver: (reply) => {
        this.#matchedCount++;
        this.#metrics.branchMatches.inc();
        poll.end(reply);
      },
      release: () => poll.end(undefined),
    };
  }

  #readAnswer(home: Peer, { claimId, identity, isUnpolled, turn, backlog }: PlaceAnswer): Placement {
    this.homeBacklog = backlog;
    if (claimId !== 0) return { kind: 'matched', claim: this.#claimAtHome(home, claimId, identity) };
    if (turn === undefined) return { kind: isUnpolled ? 'unpolled' : 'inMemory' };
    this.#fairness.noteTaken(turn);
    this.#lendSurplus();
    return { kind: 'stored', turn };
  }

  #claimAtHome(home: Peer, claimId: number, identity: string): Claim {
    const settle = (task?: TaskReply): void => {
      home.expectNotes(-1);
      const isSent = home.tell(methods.SettleClaim, { claimId, task });
      if (!isSent && task !== undefined) this.#starter.returnTask(this.name, task);
    };
    home.expectNotes(1);
    return { queue: this.name, identity, deliver: settle, release: () => settle() };
  }
}
