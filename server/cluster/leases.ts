// Keeps this node in the lease table: renews its heartbeat, follows the table, and makes its share of the changes.
import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { CancelTimer, Clock } from '../common/clock.ts';
import type { Metrics } from '../common/metrics.ts';
import type { LeaseStore, LeaseTable, Member, Renewal } from '../store/lease-store.ts';
import type { Holdings } from './holdings.ts';
import { planLeases } from './plan.ts';

const RENEWALS_PER_LEASE = 3;
const LEAST_RENEWAL_MS = 50;
const RETRY_MS = 250;

export interface LeaseDependencies {
  readonly store: LeaseStore;
  readonly holdings: Holdings;
  readonly leaseMs: number;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly metrics: Metrics;
  /** Told after each reading of the table, whether or not it has changed. */
  afterRound(): void;
  /** Told when this node has changed the table. */
  announce(): void;
}

export class Leases {
  table: LeaseTable = { version: -1, owners: [], members: [] };
  self: Omit<Member, 'epoch'> = { id: randomUUID(), address: '', isLeaving: false, hasReturned: false };
  readonly #dependencies: LeaseDependencies;
  readonly #renewalMs: number;
  readonly #goneIds = new Set<string>();
  #round: Promise<void> | undefined;
  #nextRound: Promise<void> | undefined;
  #cancelTimer: CancelTimer | undefined;
  #lastRenewalMs: number | undefined;
  #patientUntilMs = 0;
  #isFailing = false;
  #isActive = false;

  constructor(dependencies: LeaseDependencies) {
    this.#dependencies = dependencies;
    this.#renewalMs = Math.max(dependencies.leaseMs / RENEWALS_PER_LEASE, LEAST_RENEWAL_MS);
  }

  get member(): Member | undefined {
    return this.table.members.find(({ id }) => id === this.self.id);
  }

  async join(address: string): Promise<void> {
    this.self = { ...this.self, address };
    await this.#dependencies.store.tidy();
    this.#isActive = true;
    await this.#startRound();
  }

  /** Gives this node's shards to the others, if there are any. */
  async handOver(): Promise<void> {
    this.self = { ...this.self, isLeaving: true };
    await this.refresh();
  }

  async leave(): Promise<void> {
    this.#goneIds.add(this.self.id);
    await this.refresh();
    this.stop();
  }

  stop(): void {
    this.#isActive = false;
    this.#cancelTimer?.();
  }

  /** For a node whose port is closed, or is another's now. Its lease need not run out. */
  presumeDead({ id, hasReturned }: Member): void {
    if (hasReturned || this.#goneIds.has(id)) return;
    this.#goneIds.add(id);
    void this.refresh();
  }

  /** Resolves after a round that began no earlier than this call, even if that round failed. */
  refresh(): Promise<void> {
    if (!this.#isActive) return Promise.resolve();
    if (this.#round === undefined) return this.#startRound().catch(() => {});
    const again = (): Promise<void> => {
      this.#nextRound = undefined;
      return this.refresh();
    };
    this.#nextRound ??= this.#round.then(again, again);
    return this.#nextRound;
  }

  #startRound(): Promise<void> {
    this.#cancelTimer?.();
    this.#round = this.#goRound();
    return this.#round;
  }

  async #goRound(): Promise<void> {
    const { clock, logger, metrics } = this.#dependencies;
    try {
      while (!(await this.#tryRound()));
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) logger.warn({ reason: (error as Error).message }, 'Leases could not be renewed');
      this.#isFailing = true;
      metrics.renewalFailures.inc();
      throw error;
    } finally {
      this.#round = undefined;
      const delayMs = this.#isFailing ? RETRY_MS : this.#renewalMs;
      if (this.#isActive) this.#cancelTimer = clock.after(delayMs, () => void this.refresh());
    }
  }

  /** Resolves to false if it must be done again. */
  async #tryRound(): Promise<boolean> {
    const { store, holdings, clock, leaseMs, announce } = this.#dependencies;
    const startMs = clock.now();
    const renewal = await store.renew(this.self.id, leaseMs);
    const { table } = renewal;
    if (this.member !== undefined && !table.members.some(({ id }) => id === this.self.id)) {
      await this.#startAfresh(renewal);
      return false;
    }
    const goneIds = this.#findGone(renewal);
    const next = planLeases(table, { self: this.self, goneIds });
    await holdings.keepOnly((shard) => (next ?? table).owners[shard] === holdings.epoch);
    if (next !== undefined && !(await store.replace(next))) return false;
    holdings.freshUntilMs = startMs + leaseMs;
    this.#adopt(next ?? table);
    if (next === undefined) return true;
    this.#reportEvictions(table, next);
    announce();
    return true;
  }

  #findGone({ table, liveIds }: Renewal): Set<string> {
    const nowMs = this.#dependencies.clock.now();
    const isFirst = this.#lastRenewalMs === undefined;
    // If this node could not renew, then perhaps no node could: the others get time to do so.
    const wasLate = nowMs - (this.#lastRenewalMs ?? nowMs) > 1.5 * this.#renewalMs;
    if (wasLate) this.#patientUntilMs = nowMs + (this.#isFailing ? this.#dependencies.leaseMs : this.#renewalMs);
    this.#lastRenewalMs = nowMs;
    for (const { id, address } of table.members) {
      if (isFirst && address === this.self.address) this.#goneIds.add(id);
    }
    const hasLapsed = ({ id }: Member): boolean => id !== this.self.id && !liveIds.includes(id);
    const lapsed = nowMs < this.#patientUntilMs ? [] : table.members.filter(hasLapsed);
    return new Set([...this.#goneIds, ...lapsed.map(({ id }) => id)]);
  }

  #adopt(table: LeaseTable): void {
    const { holdings, afterRound } = this.#dependencies;
    const ids = new Set(table.members.map(({ id }) => id));
    const hasLostNode = this.table.members.some(({ id }) => !ids.has(id));
    for (const id of this.#goneIds) if (!ids.has(id) && id !== this.self.id) this.#goneIds.delete(id);
    this.table = table;
    holdings.epoch = this.member?.epoch ?? -1;
    holdings.take([...table.owners.keys()].filter((shard) => table.owners[shard] === holdings.epoch));
    if (hasLostNode) holdings.lookAgain();
    afterRound();
  }

  /** The others have removed this node. It comes back as a new one, so nothing that it still has in flight counts. */
  async #startAfresh({ table, liveIds }: Renewal): Promise<void> {
    const { holdings, logger } = this.#dependencies;
    const released = holdings.keepOnly(() => false);
    this.#adopt(table);
    await released;
    if (this.self.isLeaving) {
      this.#goneIds.add(this.self.id);
      return;
    }
    logger.warn(
      { nodeAddress: this.self.address },
      'Other nodes took this one for dead, so it joins again. If it was not frozen, check that they reach its address',
    );
    this.self = {
      ...this.self,
      id: randomUUID(),
      hasReturned: this.self.hasReturned || liveIds.includes(this.self.id),
    };
  }

  #reportEvictions(before: LeaseTable, after: LeaseTable): void {
    const { logger, metrics } = this.#dependencies;
    for (const { id, address, isLeaving } of before.members) {
      if (isLeaving || id === this.self.id || after.members.some((member) => member.id === id)) continue;
      metrics.evictions.inc();
      logger.warn({ nodeAddress: address }, 'A node has gone without handing over its work, which the others take up');
    }
  }
}
