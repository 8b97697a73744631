// Gives out the slots of the lines that have their home here. It keeps nothing in memory but which lines to look at.
//
// No limit can be exceeded, whatever the leases say: a ticket is granted a slot only after a version-checked write has
// made it one of its line's holders, and it stays among them until it has been seen to have ended.
import type { Logger } from 'pino';
import type { Clock } from '../common/clock.ts';
import { type Line, lineId, type TicketRef } from '../common/lines.ts';
import type { Metrics } from '../common/metrics.ts';
import { pause } from '../common/waiting.ts';
import type { HoldersWrite, LineStore } from '../store/line-store.ts';
import { newVersion } from '../store/workflow-store.ts';
import type { Grants } from './grants.ts';
import { type LimitSource, SlotCounts } from './slot-counts.ts';

const LINES_PER_BATCH = 128;
/** Any more are left to a sweep. */
const MAX_STIRRED = 100_000;
/** The line of a deleted limit is let go this many tickets at a time. */
const RELEASE_PAGE = 256;
const RETRY_MS = 500;

export interface KeeperDependencies {
  readonly store: LineStore;
  readonly namespaces: LimitSource;
  readonly grants: Grants;
  readonly realClock: Clock;
  readonly metrics: Metrics;
  readonly logger: Logger;
  isHome(line: Line): boolean;
}

interface Standing {
  readonly line: Line;
  /** Undefined if the limit has been deleted. */
  readonly slots: number | undefined;
  readonly readVersion: number;
  readonly endedCount: number;
  /** The holders that have not ended. */
  readonly holders: readonly TicketRef[];
  /** Those of them that do not know it yet. */
  readonly untold: readonly TicketRef[];
}

export class LineKeeper {
  readonly #dependencies: KeeperDependencies;
  readonly #stirred = new Map<string, Line>();
  #settling: Promise<void> | undefined;
  #isStopped = false;

  constructor(dependencies: KeeperDependencies) {
    this.#dependencies = dependencies;
  }

  get isIdle(): boolean {
    return this.#settling === undefined;
  }

  get stirredCount(): number {
    return this.#stirred.size;
  }

  /** Returns false if there is no room to remember the line. */
  stir(line: Line): boolean {
    if (this.#isStopped || !this.#dependencies.isHome(line)) return true;
    if (this.#stirred.size >= MAX_STIRRED) return false;
    this.#stirred.set(lineId(line), line);
    this.#settling ??= this.#settleStirred();
    return true;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#settling;
  }

  async #settleStirred(): Promise<void> {
    const { realClock, logger } = this.#dependencies;
    // The news of one group commit comes in one turn of the event loop, and is worth one batch.
    await Promise.resolve();
    while (this.#stirred.size > 0 && !this.#isStopped) {
      const lines = this.#takeBatch();
      try {
        await this.#settle(lines);
      } catch (error) {
        logger.warn({ reason: (error as Error).message }, 'Slots of concurrency limits could not be given out');
        for (const line of lines) this.stir(line);
        await pause(realClock, RETRY_MS);
      }
    }
    this.#settling = undefined;
  }

  #takeBatch(): Line[] {
    const lines: Line[] = [];
    for (const [id, line] of this.#stirred) {
      this.#stirred.delete(id);
      if (lines.push(line) === LINES_PER_BATCH) break;
    }
    return lines;
  }

  async #settle(lines: readonly Line[]): Promise<void> {
    const { grants, metrics } = this.#dependencies;
    const standings = await this.#readStandings(lines);
    const newcomers = await this.#chooseNewcomers(standings);
    const refused = await this.#writeHolders(standings, newcomers);
    for (const standing of standings) {
      const { line, slots, untold, endedCount } = standing;
      if (refused.has(line)) {
        this.stir(line);
        continue;
      }
      metrics.slotsFreed.inc(endedCount);
      const chosen = newcomers.get(line) ?? [];
      if (slots === undefined) grants.sendPage(line, chosen);
      else grants.send(line, [...untold, ...chosen]);
    }
  }

  /** Tickets are read after holders. The other way round, a new holder could pass for one that has ended. */
  async #readStandings(lines: readonly Line[]): Promise<Standing[]> {
    const { store, namespaces, logger } = this.#dependencies;
    const stored = await store.readHolders(lines);
    const promised = stored.flatMap(({ tickets }) => tickets);
    const hasSlot = promised.length === 0 ? new Map<string, boolean>() : await store.readTickets(promised);
    const counts = new SlotCounts(namespaces, logger);
    const standings: Standing[] = [];
    for (const [index, { version, tickets }] of stored.entries()) {
      const line = lines[index] as Line;
      const holders = tickets.filter(({ serial }) => hasSlot.has(serial));
      standings.push({
        line,
        slots: await counts.of(line),
        readVersion: version,
        endedCount: tickets.length - holders.length,
        holders,
        untold: holders.filter(({ serial }) => !hasSlot.get(serial)),
      });
    }
    return standings;
  }

  async #chooseNewcomers(standings: readonly Standing[]): Promise<Map<Line, TicketRef[]>> {
    const withRoom = standings.filter((standing) => roomOf(standing) > 0);
    if (withRoom.length === 0) return new Map();
    // Holders that have not been told are still in line.
    const wanted = withRoom.map((each) => ({ line: each.line, count: roomOf(each) + each.untold.length }));
    const heads = await this.#dependencies.store.readHeads(wanted);
    return new Map(
      withRoom.map((standing, index) => {
        const held = new Set(standing.slots === undefined ? [] : standing.holders.map(({ serial }) => serial));
        const waiting = heads[index]?.filter(({ serial }) => !held.has(serial)) ?? [];
        return [standing.line, waiting.slice(0, roomOf(standing))];
      }),
    );
  }

  /** Resolves to the lines that another node has written since they were read. */
  async #writeHolders(standings: readonly Standing[], newcomers: Map<Line, TicketRef[]>): Promise<Set<Line>> {
    const writes: HoldersWrite[] = [];
    for (const { line, slots, readVersion, holders, endedCount } of standings) {
      const tickets = slots === undefined ? [] : [...holders, ...(newcomers.get(line) ?? [])];
      const hasChanged = endedCount > 0 || tickets.length !== holders.length;
      if (hasChanged) writes.push({ line, readVersion, version: newVersion(), tickets });
    }
    if (writes.length === 0) return new Set();
    const isWritten = await this.#dependencies.store.writeHolders(writes);
    return new Set(writes.filter((_write, index) => !isWritten[index]).map(({ line }) => line));
  }
}

function roomOf({ slots, holders }: Standing): number {
  return slots === undefined ? RELEASE_PAGE : slots - holders.length;
}
