import type { Logger } from 'pino';
import type { Clock } from '../common/clock.ts';
import type { Ownership } from '../common/cluster.ts';
import { ScanTimer } from '../common/scan-timer.ts';
import { Vigilance } from '../common/vigilance.ts';
import { type Key, shardOf } from '../store/keys.ts';
import { mayPass } from '../store/passing-errors.ts';
import type { ScheduleStore } from '../store/schedule-store.ts';

/** Thousands can be due on the hour, and they share the connections to Postgres with everything else. */
const MAX_WAKING = 16;
const RETRY_MS = 1000;
const POSTPONE_MS = 10_000;

export interface ScannerDependencies {
  readonly store: ScheduleStore;
  readonly ownership: Ownership;
  readonly clock: Clock;
  readonly logger: Logger;
  wake(key: Key): Promise<void>;
}

/** Wakes schedules whose time has come. Their times stay in Postgres: memory holds only that of the next scan. */
export class ScheduleScanner {
  readonly #dependencies: ScannerDependencies;
  readonly #waking = new Map<Key, Promise<void>>();
  readonly #vigilance: Vigilance;
  readonly #timer: ScanTimer;

  constructor(dependencies: ScannerDependencies) {
    this.#dependencies = dependencies;
    const { clock } = dependencies;
    this.#vigilance = new Vigilance(clock);
    this.#timer = new ScanTimer(clock, () => this.#scan().then(() => clock.now() + this.#vigilance.pauseMs));
  }

  /** A write may take effect without this node hearing of it. */
  stayAlert(): void {
    this.expect(this.#vigilance.raise());
  }

  /** Makes sure of a scan at this time, or sooner. */
  expect(atMs: number): void {
    this.#timer.expect(atMs);
  }

  async stop(): Promise<void> {
    await this.#timer.stop();
    await Promise.all(this.#waking.values());
  }

  /** Does not wait for the schedules that it wakes, so a slow one holds up no other. Each asks for a scan when done. */
  async #scan(): Promise<void> {
    const { store, ownership, clock, logger } = this.#dependencies;
    try {
      for (const { key, wakeAtMs } of await store.readWakeUps(ownership.shards, MAX_WAKING)) {
        if (wakeAtMs > clock.now()) this.expect(wakeAtMs);
        else if (this.#waking.size < MAX_WAKING && !this.#waking.has(key)) this.#begin(key);
      }
    } catch (error) {
      logger.warn({ reason: (error as Error).message }, 'Schedules could not be checked');
      this.expect(clock.now() + RETRY_MS);
    }
  }

  #begin(key: Key): void {
    const { clock } = this.#dependencies;
    const waking = this.#wake(key)
      .then(
        () => this.expect(clock.now()),
        () => this.expect(clock.now() + RETRY_MS),
      )
      .finally(() => this.#waking.delete(key));
    this.#waking.set(key, waking);
  }

  /** Rejects only if Postgres or another node does not answer, which is reported elsewhere. */
  async #wake(key: Key): Promise<void> {
    const { store, ownership, clock, logger, wake } = this.#dependencies;
    try {
      await wake(key);
    } catch (error) {
      if (!ownership.owns(shardOf(key))) return;
      if (mayPass(error)) throw error;
      // Not the whole error: those of Postgres quote the rows that they refuse, payloads included.
      logger.error({ scheduleKey: key, stack: (error as Error).stack }, 'A schedule could not act, and will try again');
      await store.postponeWakeUp(key, clock.now() + POSTPONE_MS);
    }
  }
}
