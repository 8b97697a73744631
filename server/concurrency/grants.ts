// Tells tickets, on whichever node, that they have a slot. Nothing waits for this, so a slow workflow holds up no line.
import type { Logger } from 'pino';
import { PeerCalls } from '../../proto/generated/peers.ts';
import type { CancelTimer, Clock } from '../common/clock.ts';
import { type Cluster, type Routed, routed } from '../common/cluster.ts';
import { isDamage } from '../common/damage.ts';
import { type Line, lineId, type SlotTaker, type TicketRef } from '../common/lines.ts';
import type { Metrics } from '../common/metrics.ts';
import { shardOf } from '../store/keys.ts';

/** Any more are sent when their line is looked at again. */
const MAX_IN_FLIGHT = 2000;
const RETRY_MS = 500;

export interface GrantDependencies {
  readonly cluster: Cluster;
  readonly taker: SlotTaker;
  readonly clock: Clock;
  readonly realClock: Clock;
  readonly metrics: Metrics;
  readonly logger: Logger;
}

export class Grants {
  readonly #dependencies: GrantDependencies;
  readonly #lookAgain: (line: Line) => void;
  readonly #atOwner: Routed<TicketRef, object>;
  readonly #inFlight = new Set<string>();
  readonly #unfinished = new Map<string, Line>();
  #cancelRetry: CancelTimer | undefined;
  #isStopped = false;

  constructor(dependencies: GrantDependencies, lookAgain: (line: Line) => void) {
    this.#dependencies = dependencies;
    this.#lookAgain = lookAgain;
    this.#atOwner = routed(dependencies.cluster, PeerCalls.methods.GrantSlot, (ticket) => this.#grantHere(ticket));
  }

  get isIdle(): boolean {
    return this.#inFlight.size === 0 && this.#unfinished.size === 0;
  }

  stop(): void {
    this.#isStopped = true;
    this.#cancelRetry?.();
  }

  send(line: Line, tickets: readonly TicketRef[]): void {
    for (const ticket of tickets) void this.#send(line, ticket);
  }

  /** For a line that is let go whole: its next page is read once this one has left it. */
  sendPage(line: Line, tickets: readonly TicketRef[]): void {
    void Promise.all(tickets.map((ticket) => this.#send(line, ticket))).then((areTold) => {
      if (areTold.includes(true)) this.#lookAgain(line);
    });
  }

  async #send(line: Line, ticket: TicketRef): Promise<boolean> {
    if (this.#isStopped || this.#inFlight.has(ticket.serial)) return false;
    if (this.#inFlight.size >= MAX_IN_FLIGHT) {
      this.#retryLater(line);
      return false;
    }
    this.#inFlight.add(ticket.serial);
    try {
      await this.#atOwner(shardOf(ticket.workflowKey), ticket, () => !this.#isStopped);
      return true;
    } catch (error) {
      // A damaged workflow keeps its slot until it is repaired or deleted, and only sweeps try it again.
      if (!isDamage(error)) this.#retryLater(line);
      this.#dependencies.logger.debug({ reason: (error as Error).message }, 'A slot could not be granted');
      return false;
    } finally {
      this.#inFlight.delete(ticket.serial);
    }
  }

  #retryLater(line: Line): void {
    if (this.#isStopped) return;
    this.#unfinished.set(lineId(line), line);
    this.#cancelRetry ??= this.#dependencies.realClock.after(RETRY_MS, () => {
      this.#cancelRetry = undefined;
      for (const each of this.#unfinished.values()) this.#lookAgain(each);
      this.#unfinished.clear();
    });
  }

  async #grantHere(ref: TicketRef): Promise<object> {
    const { taker, metrics, clock } = this.#dependencies;
    const ticket = await taker.takeSlot(ref);
    if (ticket === undefined) return {};
    const kind = ticket.id === 0 ? 'workflow' : 'activity';
    metrics.slotWaits.observe({ kind }, Math.max(clock.now() - ticket.sinceMs, 0) / 1000);
    return {};
  }
}
