// The matching service. Each task queue has a home on one node, and a branch on every other node that uses it.
import { type MemoryOffer, PeerCalls, type RetiredWorker, type StoredOffer } from '../../proto/generated/peers.ts';
import type { CancelTimer } from '../common/clock.ts';
import { type Cluster, type Routed, routed, type ShardHolder } from '../common/cluster.ts';
import { unavailable } from '../common/errors.ts';
import { Moved } from '../common/moved.ts';
import type { NewTask, Placement, QueueName, TaskAddress, TaskPosition, TaskReply, TaskSink } from '../common/tasks.ts';
import { shardOf } from '../store/keys.ts';
import { Branch, type BranchDependencies } from './branch.ts';
import { HomeDesk } from './home-desk.ts';
import { HomeQueues, RECENT_POLL_MS } from './home-queues.ts';
import type { PollRequest } from './poll.ts';
import { homeShard, idOf } from './queue-names.ts';
import type { QueueDependencies } from './task-queue.ts';
import { startAnywhere } from './task-starts.ts';

/** How often queues that have pollers look for rows that memory has missed. */
const SWEEP_MS = 3000;

const { methods } = PeerCalls;

export interface MatchingDependencies extends Omit<QueueDependencies, 'isCutOff'>, BranchDependencies {
  readonly cluster: Cluster;
}

export class Matching implements TaskSink, ShardHolder {
  readonly home: HomeQueues;
  readonly #dependencies: MatchingDependencies;
  readonly #branches = new Map<string, Branch>();
  readonly #offerStored: Routed<StoredOffer, object>;
  readonly #offerInMemory: Routed<MemoryOffer, object>;
  #cancelSweep: CancelTimer | undefined;
  #isStopped = false;

  constructor(dependencies: MatchingDependencies) {
    const { cluster, starter, clock } = dependencies;
    const { ownership } = cluster;
    const isCutOff = ({ workflowKey }: TaskAddress): boolean => cluster.isCutOff(shardOf(workflowKey));
    const home = new HomeQueues({ ...dependencies, ownership, isCutOff, starter: startAnywhere(cluster, starter) });
    this.#dependencies = dependencies;
    this.home = home;
    new HomeDesk({ home, starter, clock }).open(cluster);
    cluster.serve(methods.RetireWorker, (worker) => this.#retireHere(worker));
    cluster.serve(methods.NameQueues, ({ namespaceId, limit }) => ({ names: home.namesIn(namespaceId, limit) }));
    this.#offerStored = routed(cluster, methods.OfferStored, (offer) => home.takeStoredOffer(offer));
    this.#offerInMemory = routed(cluster, methods.OfferInMemory, (offer) => home.takeMemoryOffer(offer));
  }

  /** Tasks that wait in the queues which workers are polling, here or at the homes that this node deals with. */
  get polledBacklog(): number {
    const polled = [...this.#branches.values()].filter((branch) => branch.pollCount > 0);
    return polled.reduce((sum, branch) => sum + branch.homeBacklog, this.home.polledBacklog);
  }

  start(): void {
    if (this.#isStopped) return;
    this.#cancelSweep = this.#dependencies.clock.after(SWEEP_MS, () => void this.#sweep().finally(() => this.start()));
  }

  /** Ends every poll with no task. */
  stop(): void {
    this.#isStopped = true;
    this.#cancelSweep?.();
    this.home.stop();
    for (const branch of this.#branches.values()) branch.endPolls(() => true);
  }

  takeUp(): void {
    this.home.rescan();
  }

  release(shards: ReadonlySet<number>): void {
    const nowMs = this.#dependencies.clock.now();
    for (const { queue, task } of this.home.release(shards)) this.offerInMemory(queue, task, task.expiresAtMs - nowMs);
  }

  /** Resolves to undefined if no task came in time. */
  async poll(queue: QueueName, request: PollRequest): Promise<TaskReply | undefined> {
    const { cluster, starter } = this.#dependencies;
    if (this.#isStopped) throw unavailable('The server is shutting down.');
    const reply = await cluster.atOwner(homeShard(queue), {
      isRepeatable: true,
      isWanted: () => !request.caller.isGone,
      here: () => this.home.poll(queue, request),
      there: async (peer) => (this.#isStopped ? undefined : await this.#branch(queue).poll(peer, request)),
    });
    if (reply !== undefined && request.caller.isGone) starter.returnTask(queue, reply);
    return reply;
  }

  place(queue: QueueName, task: NewTask): Promise<Placement> {
    const { cluster } = this.#dependencies;
    const shard = homeShard(queue);
    if (!cluster.ownership.owns(shard)) return this.#branch(queue).place(cluster.peerAtHand(shard), task);
    return this.home.place(queue, task).catch((error) => {
      if (error instanceof Moved) return this.#branch(queue).place(undefined, task);
      throw error;
    });
  }

  offerStored(queue: QueueName, task: TaskPosition): void {
    const { workflowKey, taskId } = task;
    const offer = { queue, task: { workflowKey, taskId, queryId: '' }, turn: task };
    // If the offer is lost, a sweep finds the row.
    this.#offerStored(homeShard(queue), offer).catch((error: Error) => this.#noteLostOffer(queue, error));
  }

  offerInMemory(queue: QueueName, { workflowKey, taskId, queryId = '' }: TaskAddress, lifetimeMs: number): void {
    const offer = { queue, task: { workflowKey, taskId, queryId }, lifetimeMs: Math.ceil(lifetimeMs) };
    this.#offerInMemory(homeShard(queue), offer).catch((error: Error) => this.#noteLostOffer(queue, error));
  }

  /** The queues that some node has in memory, up to `limit` from each. */
  async findQueueNames(namespaceId: string, limit: number): Promise<string[]> {
    const others = await this.#dependencies.cluster.callOthers(methods.NameQueues, { namespaceId, limit });
    return [...this.home.namesIn(namespaceId, limit), ...others.flatMap(({ names }) => names)];
  }

  /** For a worker that is shutting down: ends its polls on every node, and sends no more work to its sticky queue. */
  async retireWorker(worker: RetiredWorker): Promise<void> {
    this.#retireHere(worker);
    await this.#dependencies.cluster.callOthers(methods.RetireWorker, worker);
  }

  #retireHere(worker: RetiredWorker): object {
    for (const queue of worker.queues) {
      const isTheirs = ({ workerKey }: PollRequest): boolean =>
        queue.sticky || (workerKey !== '' && workerKey === worker.workerKey);
      this.#branches.get(idOf(queue))?.endPolls(isTheirs);
      this.home.find(queue)?.retire(worker, isTheirs);
    }
    return {};
  }

  #branch(queue: QueueName): Branch {
    const id = idOf(queue);
    const branch = this.#branches.get(id) ?? new Branch(queue, this.#dependencies);
    branch.lastUsedMs = this.#dependencies.clock.now();
    this.#branches.set(id, branch);
    return branch;
  }

  async #sweep(): Promise<void> {
    const unusedSinceMs = this.#dependencies.clock.now() - RECENT_POLL_MS;
    for (const [id, branch] of this.#branches) {
      if (branch.pollCount === 0 && branch.lastUsedMs < unusedSinceMs) this.#branches.delete(id);
    }
    await this.home.sweep();
  }

  #noteLostOffer({ name }: QueueName, { message }: Error): void {
    this.#dependencies.logger.debug({ queue: name, reason: message }, 'A task could not be offered to its queue');
  }
}
