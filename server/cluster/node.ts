// This process as a member of the cluster: its parts, wired together, and the order in which it joins and leaves.
import type { Logger } from 'pino';
import { PeerCalls } from '../../proto/generated/peers.ts';
import type { Clock } from '../common/clock.ts';
import type { Metrics } from '../common/metrics.ts';
import { pause, within } from '../common/waiting.ts';
import type { LeaseStore } from '../store/lease-store.ts';
import { Holdings } from './holdings.ts';
import { Leases } from './leases.ts';
import type { ServedMethod } from './link.ts';
import { Links } from './links.ts';
import type { Network } from './network.ts';
import { Router } from './router.ts';

const GREETING_MS = 1000;
/** How long each step of leaving may wait for Postgres. If it fails, the other nodes find this one's port closed. */
const HAND_OVER_MS = 1500;
const LEAVE_MS = 300;
/** Long polls that were forwarded never end by themselves, so this is not generous. */
const LAST_CALLS_MS = 500;
const IDLE_CHECK_MS = 10;

export interface NodeDependencies {
  readonly store: LeaseStore;
  readonly network: Network;
  readonly leaseMs: number;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly metrics: Metrics;
}

export class ClusterNode {
  readonly holdings: Holdings;
  readonly leases: Leases;
  readonly router: Router;
  readonly #links: Links;
  readonly #dependencies: NodeDependencies;
  #seenVersion = -1;

  constructor(dependencies: NodeDependencies) {
    const { clock, metrics } = dependencies;
    const methods = new Map<string, ServedMethod>();
    const holdings = new Holdings(clock, () => void this.leases.refresh());
    const leases = new Leases({
      ...dependencies,
      holdings,
      afterRound: () => this.#afterRound(),
      announce: () => void this.#announce(),
    });
    const links = new Links({ ...dependencies, methods, leases, afterOpening: () => this.#afterOpening() });
    this.#dependencies = dependencies;
    this.#links = links;
    this.holdings = holdings;
    this.leases = leases;
    this.router = new Router({ ...dependencies, methods, holdings, leases, links });
    this.router.serve(PeerCalls.methods.LeasesChanged, () => leases.refresh().then(() => ({})));
    metrics.gauge('perdure_shards_held', 'Shards that this node works on', () => holdings.shards.length);
    metrics.gauge('perdure_nodes', 'Nodes in the cluster, as this one sees it', () => leases.table.members.length);
  }

  /** Resolves to the address at which other nodes reach this one. */
  listen(): Promise<string> {
    return this.#dependencies.network.listen(this.#links);
  }

  /** Resolves once this node has its share of the work, unless other nodes are slow to give it up. */
  async join(address: string): Promise<void> {
    const { clock } = this.#dependencies;
    await this.leases.join(address);
    if (this.leases.table.members.length === 1) return;
    await within(clock, GREETING_MS, this.#links.follow());
    await this.#announce();
    await this.leases.refresh();
  }

  /** Afterwards this node only forwards, unless it is the last. */
  handOver(): Promise<void> {
    return within(this.#dependencies.clock, HAND_OVER_MS, this.leases.handOver());
  }

  /** Lets calls between this node and the others end, and fails those that do not. */
  async disconnect(): Promise<void> {
    const { clock, network } = this.#dependencies;
    const isBusy = (): boolean => !this.router.isIdle || !this.#links.isIdle;
    for (let waitedMs = 0; waitedMs < LAST_CALLS_MS && isBusy(); waitedMs += IDLE_CHECK_MS) {
      await pause(clock, IDLE_CHECK_MS);
    }
    this.router.stop();
    this.#links.close();
    await network.close();
  }

  async leave(): Promise<void> {
    await within(this.#dependencies.clock, LEAVE_MS, this.leases.leave());
    this.leases.stop();
  }

  #afterRound(): void {
    void this.#links.follow();
    if (this.leases.table.version === this.#seenVersion) return;
    this.#seenVersion = this.leases.table.version;
    this.router.wakeErrands();
  }

  /** What was passed over or lost while there was no link is taken up again. */
  #afterOpening(): void {
    this.router.wakeErrands();
    this.holdings.lookAgain();
  }

  async #announce(): Promise<void> {
    await this.router.callOthers(PeerCalls.methods.LeasesChanged, {});
  }
}
