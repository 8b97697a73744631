// Goes round the namespaces: applies retention, erases the deleted ones, and resumes batch operations.
import type { Logger } from 'pino';
import { NamespaceState } from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import type { CancelTimer, Clock } from '../common/clock.ts';
import { LEADER_SHARD, type Ownership, type ShardHolder } from '../common/cluster.ts';
import type { Engine } from '../history/engine.ts';
import type { Schedules } from '../schedules/schedules.ts';
import type { BatchStore } from '../store/batch-store.ts';
import { FRESH_MS, type NamespaceRegistry } from '../store/namespace-registry.ts';
import type { RemovalStore } from '../store/removal-store.ts';
import type { RequestRecords } from '../store/request-records.ts';
import type { BatchRunner } from './batch-runner.ts';
import { Remover } from './remover.ts';

const LONGEST_PAUSE_MS = 60_000;
const SHORTEST_PAUSE_MS = 1000;
const RUNS_PER_TURN = 1000;
const NAMESPACES_PER_PAGE = 100;

export interface HousekeeperDependencies {
  readonly namespaces: NamespaceRegistry;
  readonly removals: RemovalStore;
  readonly batchStore: BatchStore;
  readonly requestRecords: RequestRecords;
  readonly batches: BatchRunner;
  readonly schedules: Schedules;
  readonly engine: Engine;
  readonly ownership: Ownership;
  readonly clock: Clock;
  readonly logger: Logger;
}

export class Housekeeper implements ShardHolder {
  readonly remover: Remover;
  readonly #dependencies: HousekeeperDependencies;
  readonly #stopping = new AbortController();
  #cancelTimer: CancelTimer | undefined;
  #round: Promise<void> | undefined;
  #mustGoAgain = false;

  constructor(dependencies: HousekeeperDependencies) {
    const { removals: store, engine, ownership, logger } = dependencies;
    this.#dependencies = dependencies;
    this.remover = new Remover({ store, engine, ownership, logger, stopping: this.#stopping.signal });
  }

  get #isLeader(): boolean {
    return this.#dependencies.ownership.owns(LEADER_SHARD);
  }

  takeUp(): void {
    this.goRound();
  }

  /** Begins a round now, or as soon as the current one ends. */
  goRound(): void {
    if (this.#stopping.signal.aborted) return;
    if (this.#round !== undefined) {
      this.#mustGoAgain = true;
      return;
    }
    this.#cancelTimer?.();
    this.#mustGoAgain = false;
    this.#round = this.#visitAll().then((pauseMs) => {
      this.#round = undefined;
      if (this.#stopping.signal.aborted) return;
      this.#cancelTimer = this.#dependencies.clock.after(this.#mustGoAgain ? 0 : pauseMs, () => this.goRound());
    });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#cancelTimer?.();
    await this.#round;
  }

  /** Resolves to the pause before the next round. */
  async #visitAll(): Promise<number> {
    const { namespaces, batches, logger } = this.#dependencies;
    let pauseMs = LONGEST_PAUSE_MS;
    try {
      await batches.resume();
      for (let afterName: string | undefined = ''; afterName !== undefined; ) {
        const page = await namespaces.list(Buffer.from(afterName), NAMESPACES_PER_PAGE);
        for (const namespace of page) {
          const visit =
            namespace.state === NamespaceState.Deleted ? this.#erase(namespace) : this.#applyRetention(namespace);
          pauseMs = Math.min(pauseMs, await visit);
        }
        afterName = page[NAMESPACES_PER_PAGE - 1]?.name;
      }
      return pauseMs;
    } catch (error) {
      if (!this.#stopping.signal.aborted)
        logger.warn({ reason: (error as Error).message }, 'Housekeeping was cut short');
      return 10 * SHORTEST_PAUSE_MS;
    }
  }

  async #applyRetention(namespace: NamespaceRecord): Promise<number> {
    const { batchStore, clock } = this.#dependencies;
    const beforeMs = Math.floor(clock.now() - namespace.retentionMs);
    if (this.#isLeader) await batchStore.deleteClosedBefore(namespace.id, beforeMs);
    const removed = await this.remover.removeRunsClosedBefore(namespace, beforeMs, RUNS_PER_TURN);
    return removed >= RUNS_PER_TURN ? 0 : Math.max(namespace.retentionMs / 4, SHORTEST_PAUSE_MS);
  }

  /** The namespace's own row goes last, so that a crash leaves the work to be found again. */
  async #erase(namespace: NamespaceRecord): Promise<number> {
    const { namespaces, removals, batchStore, schedules, clock, logger } = this.#dependencies;
    // Until its cache expires, a node that has missed the news can still start a workflow here.
    const isSettled = clock.now() > namespace.deletedMs + FRESH_MS + SHORTEST_PAUSE_MS;
    const isLeader = this.#isLeader;
    if (isLeader) {
      await batchStore.deleteAll(namespace.id);
      while (await this.#dependencies.requestRecords.eraseSome(namespace.id)) this.#stopping.signal.throwIfAborted();
      while (await schedules.eraseSome(namespace.id)) this.#stopping.signal.throwIfAborted();
    }
    await this.remover.eraseWorkflows(namespace);
    await this.remover.removeRunsClosedBefore(namespace, Number.MAX_SAFE_INTEGER, Number.POSITIVE_INFINITY);
    if (!isLeader || !isSettled || (await removals.holdsAnything(namespace.id))) return 3 * SHORTEST_PAUSE_MS;
    await namespaces.remove(namespace.id);
    logger.info({ namespace: namespace.name }, 'A deleted namespace has been erased');
    return LONGEST_PAUSE_MS;
  }
}
