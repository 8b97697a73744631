// Finds the requests that applications have committed for this node's workflows, and has them applied.
import type { Logger } from 'pino';
import type { Ownership, ShardHolder } from '../common/cluster.ts';
import { ScanTimer } from '../common/scan-timer.ts';
import type { Key } from '../store/keys.ts';
import type { RequestNews } from '../store/request-store.ts';
import { Applier, type ApplierDependencies } from './applier.ts';
import { WorkflowLanes } from './lanes.ts';
import { pruneSome } from './pruning.ts';

const KEYS_PER_PAGE = 256;
const SWEEP_PAUSE_MS = { unused: 20_000, listening: 1000, notListening: 100, overloaded: 100, failed: 1000 };
const UPKEEP_PAUSE_MS = 5000;

export interface RelayDependencies extends ApplierDependencies {
  readonly news: RequestNews;
  readonly ownership: Ownership;
  readonly logger: Logger;
}

export class Relay implements ShardHolder {
  readonly #dependencies: RelayDependencies;
  readonly #lanes: WorkflowLanes;
  readonly #sweeps: ScanTimer;
  readonly #upkeep: ScanTimer;
  #isInUse = false;
  /** Admission has turned a start away since the sweep began. */
  #isOverloaded = false;
  /** Where a sweep was cut short by overload, so that high keys get their turn too. */
  #resumeAfterKey: Key | undefined;
  #backlog = { count: 0, oldestAtMs: 0 };

  constructor(dependencies: RelayDependencies) {
    const { news, clock, metrics } = dependencies;
    const applier = new Applier({ ...dependencies, admit: (start) => this.#admit(start) });
    this.#dependencies = dependencies;
    this.#sweeps = new ScanTimer(clock, () => this.#attempt(() => this.#sweep(), SWEEP_PAUSE_MS.failed));
    this.#upkeep = new ScanTimer(clock, () => this.#attempt(() => this.#keepUp(), UPKEEP_PAUSE_MS));
    this.#lanes = new WorkflowLanes({
      ...dependencies,
      applyPage: (key) => applier.applyPage(key),
      sweepIn: (delayMs) => this.#sweeps.expectIn(delayMs),
    });
    news.onRequest((key) => {
      this.#lanes.open(key);
      if (!this.#isInUse) this.#sweeps.expectIn(0);
    });
    metrics.gauge('perdure_pending_requests', 'Requests from transactions that wait', () => this.#backlog.count);
    metrics.gauge('perdure_oldest_pending_request_seconds', 'Age of the oldest of those requests', () =>
      this.#backlog.count === 0 ? 0 : (clock.now() - this.#backlog.oldestAtMs) / 1000,
    );
  }

  takeUp(): void {
    this.#resumeAfterKey = undefined;
    this.#sweeps.expectIn(0);
  }

  /** Whether any request is pending now. Those that it finds do not wait for a sweep. */
  async hurryPending(): Promise<boolean> {
    const { store, ownership } = this.#dependencies;
    const { shards } = ownership;
    const keys = await store.findPendingKeys({ shards, afterKey: undefined, limit: KEYS_PER_PAGE, skipsStarts: false });
    for (const key of keys) this.#lanes.open(key);
    return keys.length > 0;
  }

  async stop(): Promise<void> {
    await Promise.all([this.#sweeps.stop(), this.#upkeep.stop(), this.#lanes.stop()]);
  }

  async #admit<T>(start: () => Promise<T>): Promise<T> {
    let isAdmitted = false;
    try {
      return await this.#dependencies.admit(() => {
        isAdmitted = true;
        return start();
      });
    } finally {
      if (!isAdmitted) this.#isOverloaded = true;
    }
  }

  /** Resolves to the time of the next attempt, given a job that resolves to the pause before it. */
  async #attempt(job: () => Promise<number>, retryMs: number): Promise<number> {
    const { clock, logger } = this.#dependencies;
    const pauseMs = await job().catch((error: Error) => {
      logger.warn({ reason: error.message }, 'Requests could not be checked');
      return this.#isInUse ? retryMs : SWEEP_PAUSE_MS.unused;
    });
    return clock.now() + pauseMs;
  }

  /** Goes over all that is pending, since a transaction may commit at any time. Resolves to the pause before the next. */
  async #sweep(): Promise<number> {
    const { store, news } = this.#dependencies;
    if (!this.#isInUse) {
      if (!(await store.isInUse())) return SWEEP_PAUSE_MS.unused;
      this.#isInUse = true;
      this.#upkeep.expectIn(0);
    }
    const isResumed = this.#resumeAfterKey !== undefined;
    this.#isOverloaded = false;
    this.#resumeAfterKey = await this.#openLanes(this.#resumeAfterKey, { skipsStarts: false });
    if (this.#resumeAfterKey !== undefined) await this.#openLanes(undefined, { skipsStarts: true });
    if (isResumed || this.#isOverloaded) return SWEEP_PAUSE_MS.overloaded;
    return news.isListening ? SWEEP_PAUSE_MS.listening : SWEEP_PAUSE_MS.notListening;
  }

  /** Resolves to the key after which overload cut it short, if it did. */
  async #openLanes(fromKey: Key | undefined, { skipsStarts }: { skipsStarts: boolean }): Promise<Key | undefined> {
    const { store, ownership } = this.#dependencies;
    let afterKey = fromKey;
    do {
      const { shards } = ownership;
      const keys = await store.findPendingKeys({ shards, afterKey, limit: KEYS_PER_PAGE, skipsStarts });
      for (const key of keys) {
        while (this.#lanes.isFull) await this.#lanes.whenOneEnds();
        // No notification told of it, so more may follow in the same way.
        if (this.#lanes.open(key)) this.#sweeps.expectIn(SWEEP_PAUSE_MS.notListening);
      }
      afterKey = keys[KEYS_PER_PAGE - 1];
    } while (afterKey !== undefined && !this.#sweeps.isStopped && (skipsStarts || !this.#isOverloaded));
    return afterKey;
  }

  /** Measures the backlog and prunes outcomes, for as long as there is any request or grant. */
  async #keepUp(): Promise<number> {
    const { store, engine, ownership, clock } = this.#dependencies;
    const { count, oldestAgeMs } = await store.measureBacklog(ownership.shards);
    this.#backlog = { count, oldestAtMs: clock.now() - oldestAgeMs };
    const untilMs = clock.now() + UPKEEP_PAUSE_MS;
    while (!this.#upkeep.isStopped && (await pruneSome(store, engine, ownership.shards))) {
      if (clock.now() > untilMs) return 0;
    }
    if (count > 0 || (await store.isInUse())) return UPKEEP_PAUSE_MS;
    this.#isInUse = false;
    return Number.POSITIVE_INFINITY;
  }
}
