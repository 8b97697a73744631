// Keeps a link open to every other member. A link that breaks is also the quickest news of a node's death.
import type { Metrics } from '../common/metrics.ts';
import type { Member } from '../store/lease-store.ts';
import type { Leases } from './leases.ts';
import { Link, type LinkDependencies } from './link.ts';
import type { Doorman, Greeting, Network, Refusal, Wire } from './network.ts';

/** The pause after an attempt that has failed. */
const REDIAL_MS = 100;
const WARN_EVERY_MS = 10_000;

export interface LinksDependencies extends LinkDependencies {
  readonly network: Network;
  readonly leases: Leases;
  readonly metrics: Metrics;
  afterOpening(): void;
}

export class Links implements Doorman {
  readonly #dependencies: LinksDependencies;
  /** By the epoch of the other node. Two that dial each other at once have two, and either will do. */
  readonly #open = new Map<number, Link[]>();
  readonly #dialling = new Map<number, Promise<void>>();
  #lastWarningMs = 0;
  #isClosed = false;

  constructor(dependencies: LinksDependencies) {
    this.#dependencies = dependencies;
  }

  get all(): Link[] {
    return [...this.#open.values()].flatMap((links) => links[0] ?? []);
  }

  get isIdle(): boolean {
    return [...this.#open.values()].flat().every((link) => link.isIdle);
  }

  to(epoch: number): Link | undefined {
    return this.#open.get(epoch)?.[0];
  }

  /** Closes the links of nodes that have gone, and opens those that are missing. Resolves when each has been tried. */
  async follow(): Promise<void> {
    const { table, member: self } = this.#dependencies.leases;
    for (const link of [...this.#open.values()].flat()) {
      if (self === undefined || this.#hasGone(link.epoch)) link.close();
    }
    if (self === undefined || this.#isClosed) return;
    const unlinked = table.members.filter(({ epoch }) => epoch !== self.epoch && !this.#open.has(epoch));
    await Promise.all(unlinked.map((member) => this.#dialling.get(member.epoch) ?? this.#startDialling(self, member)));
  }

  close(): void {
    this.#isClosed = true;
    for (const link of [...this.#open.values()].flat()) link.close();
  }

  /** The key is not proof enough, since a node on a copy of the database has it too. */
  async findRefusal({ fromId, toId }: Greeting): Promise<Refusal | undefined> {
    const { leases } = this.#dependencies;
    const isMember = (): boolean => leases.table.members.some(({ id }) => id === fromId);
    if (toId !== leases.self.id) return 'absent';
    if (!isMember()) await leases.refresh();
    return isMember() && toId === leases.self.id && !this.#isClosed ? undefined : 'stranger';
  }

  admit({ fromId }: Greeting, wire: Wire): void {
    const member = this.#dependencies.leases.table.members.find(({ id }) => id === fromId);
    if (member === undefined || this.#isClosed) wire.close();
    else this.#add(member.epoch, wire);
  }

  #hasGone(epoch: number): boolean {
    return !this.#dependencies.leases.table.members.some((member) => member.epoch === epoch);
  }

  #startDialling(self: Member, member: Member): Promise<void> {
    const { clock } = this.#dependencies;
    const dialling = this.#dial(self, member).then(() => {
      if (this.#open.has(member.epoch) || this.#isClosed) this.#dialling.delete(member.epoch);
      else clock.after(REDIAL_MS, () => this.#dialAgain(member));
    });
    this.#dialling.set(member.epoch, dialling);
    return dialling;
  }

  #dialAgain({ epoch }: Member): void {
    this.#dialling.delete(epoch);
    void this.follow();
  }

  async #dial(self: Member, member: Member): Promise<void> {
    const { network, leases } = this.#dependencies;
    try {
      const outcome = await network.dial(member, { fromId: self.id, toId: member.id });
      if (outcome === 'absent') {
        if (member.hasReturned) this.#warn(member, 'it is not listening there');
        leases.presumeDead(member);
      } else if (outcome === 'stranger') return;
      else if (this.#isClosed || leases.member?.id !== self.id || this.#hasGone(member.epoch)) outcome.close();
      else this.#add(member.epoch, outcome);
    } catch (error) {
      this.#warn(member, (error as Error).message);
    }
  }

  #add(epoch: number, wire: Wire): void {
    const link = new Link(epoch, wire, this.#dependencies);
    this.#open.set(epoch, [...(this.#open.get(epoch) ?? []), link]);
    link.onClose(() => {
      const others = this.#open.get(epoch)?.filter((other) => other !== link) ?? [];
      if (others.length > 0) this.#open.set(epoch, others);
      else this.#open.delete(epoch);
      queueMicrotask(() => void this.follow());
    });
    this.#dependencies.afterOpening();
  }

  #warn({ address }: Member, reason: string): void {
    const { clock, logger, metrics } = this.#dependencies;
    if (this.#isClosed) return;
    metrics.unreachablePeers.inc();
    if (clock.now() < this.#lastWarningMs + WARN_EVERY_MS) return;
    this.#lastWarningMs = clock.now();
    logger.warn(
      { nodeAddress: address, reason },
      'Another node cannot be reached. Check its --node-host and --node-port',
    );
  }
}
