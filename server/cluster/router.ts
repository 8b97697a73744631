// Takes work to the node that holds its shard, and waits out a change of owner.
import type { Init, Method } from '../../proto/codec.ts';
import type { Clock } from '../common/clock.ts';
import type { Cluster, Errand, NodeView, Peer, PeerHandler } from '../common/cluster.ts';
import { unavailable } from '../common/errors.ts';
import { Moved } from '../common/moved.ts';
import { within } from '../common/waiting.ts';
import type { Holdings } from './holdings.ts';
import type { Leases } from './leases.ts';
import { type Link, LinkLost, type ServedMethod, Unreachable } from './link.ts';
import type { Links } from './links.ts';

/** How often waiting errands look at the lease table, unless they hear of a change first. */
const LOOK_AGAIN_MS = 50;
const MAX_WAITING = 20_000;
/** Beyond the lease's own length. */
const EXTRA_PATIENCE_MS = 4000;
const BROADCAST_MS = 1000;

export interface RouterDependencies {
  readonly holdings: Holdings;
  readonly leases: Leases;
  readonly links: Links;
  readonly methods: Map<string, ServedMethod>;
  readonly leaseMs: number;
  readonly clock: Clock;
}

export class Router implements Cluster {
  readonly ownership: Holdings;
  readonly #dependencies: RouterDependencies;
  #waiting: (() => void)[] = [];
  #waitingCount = 0;
  #isTimerSet = false;
  #isStopped = false;

  constructor(dependencies: RouterDependencies) {
    this.#dependencies = dependencies;
    this.ownership = dependencies.holdings;
  }

  get isIdle(): boolean {
    return this.#waitingCount === 0;
  }

  async atOwner<Result>(shard: number, errand: Errand<Result>): Promise<Result> {
    const { clock, leaseMs } = this.#dependencies;
    for (let waitedMs = 0; ; ) {
      if (errand.isWanted?.() === false) throw unavailable('The call was given up before it reached its node.');
      try {
        if (this.ownership.owns(shard)) return await errand.here();
        const peer = this.peerAtHand(shard);
        if (peer !== undefined) return await errand.there(peer);
      } catch (error) {
        const wasNotDone = error instanceof Moved || error instanceof Unreachable;
        if (!wasNotDone && !(errand.isRepeatable && error instanceof LinkLost)) throw error;
      }
      if (this.#isStopped) throw unavailable('The server is shutting down.');
      if (waitedMs > leaseMs + EXTRA_PATIENCE_MS || this.#waitingCount >= MAX_WAITING) throw this.#noOwner(shard);
      const startMs = clock.now();
      await this.#waitForNews();
      waitedMs += Math.max(clock.now() - startMs, 1);
    }
  }

  peerAtHand(shard: number): Peer | undefined {
    const { leases, links } = this.#dependencies;
    return links.to(leases.table.owners[shard] ?? 0);
  }

  isCutOff(shard: number): boolean {
    const isOwn = this.#dependencies.leases.table.owners[shard] === this.ownership.epoch;
    return !isOwn && this.peerAtHand(shard) === undefined;
  }

  isOwner(shard: number, peer: Peer): boolean {
    return this.#dependencies.leases.table.owners[shard] === (peer as Link).epoch;
  }

  serve<Request, Response>(method: Method<Request, Response>, handler: PeerHandler<Request, Response>): void {
    this.#dependencies.methods.set(method.name, { method, handler } as ServedMethod);
  }

  async callOthers<Request, Response>(method: Method<Request, Response>, request: Init<Request>): Promise<Response[]> {
    const { links, clock } = this.#dependencies;
    const responses: Response[] = [];
    const calls = links.all.map(async (link) => responses.push(await link.call(method, request)));
    if (calls.length > 0) await within(clock, BROADCAST_MS, Promise.allSettled(calls));
    return [...responses];
  }

  listNodes(): NodeView[] {
    const { leases, links } = this.#dependencies;
    const { members, owners } = leases.table;
    return members.map(({ id, address, epoch, isLeaving }) => {
      const isAnswering = epoch === this.ownership.epoch;
      const ifReached = isLeaving ? 'Leaving' : 'Serving';
      const state = isAnswering || links.to(epoch) !== undefined ? ifReached : 'Unreachable';
      return { id, address, isAnswering, state, shardCount: owners.filter((owner) => owner === epoch).length };
    });
  }

  /** Lets the errands that wait for an owner try again. */
  wakeErrands(): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const wake of waiting) wake();
  }

  stop(): void {
    this.#isStopped = true;
    this.wakeErrands();
  }

  async #waitForNews(): Promise<void> {
    const { clock, leases } = this.#dependencies;
    if (!this.#isTimerSet) {
      this.#isTimerSet = true;
      clock.after(LOOK_AGAIN_MS, () => {
        this.#isTimerSet = false;
        if (this.#waiting.length > 0) void leases.refresh();
        this.wakeErrands();
      });
    }
    this.#waitingCount++;
    await new Promise<void>((resolve) => this.#waiting.push(resolve));
    this.#waitingCount--;
  }

  #noOwner(shard: number): Error {
    const { table } = this.#dependencies.leases;
    const address = table.members.find(({ epoch }) => epoch === table.owners[shard])?.address;
    const cause = address === undefined ? 'No node has taken up' : `The node at ${address} does not answer for`;
    return unavailable(`${cause} shard ${shard}, to which this call belongs. Try again, and see the server's log.`);
  }
}
