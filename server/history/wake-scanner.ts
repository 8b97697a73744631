import type { Logger } from 'pino';
import type { Clock } from '../common/clock.ts';
import type { Ownership } from '../common/cluster.ts';
import { isDamage } from '../common/damage.ts';
import { Moved } from '../common/moved.ts';
import { ScanTimer } from '../common/scan-timer.ts';
import { Vigilance } from '../common/vigilance.ts';
import { within } from '../common/waiting.ts';
import type { Key } from '../store/keys.ts';
import { mayPass } from '../store/passing-errors.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';

const PAGE_SIZE = 256;
const MAX_WAKING = 4 * PAGE_SIZE;
const PATIENCE_MS = 500;
const RETRY_MS = 1000;
const POSTPONE_MS = 60_000;

export interface ScannerDependencies {
  readonly store: WorkflowStore;
  readonly ownership: Ownership;
  readonly clock: Clock;
  readonly logger: Logger;
  wake(key: Key): Promise<void>;
}

/** Wakes workflows whose time has come. Their times stay in Postgres: memory holds only that of the next scan. */
export class WakeScanner {
  readonly #dependencies: ScannerDependencies;
  readonly #waking = new Set<Key>();
  readonly #vigilance: Vigilance;
  readonly #timer: ScanTimer;

  constructor(dependencies: ScannerDependencies) {
    this.#dependencies = dependencies;
    const { clock } = dependencies;
    this.#vigilance = new Vigilance(clock);
    this.#timer = new ScanTimer(clock, async () => Math.min(await this.#scan(), clock.now() + this.#vigilance.pauseMs));
  }

  /** A write may take effect without this node hearing of it. */
  stayAlert(): void {
    this.expect(this.#vigilance.raise());
  }

  /** Makes sure of a scan at this time, or sooner. */
  expect(atMs: number): void {
    this.#timer.expect(atMs);
  }

  stop(): Promise<void> {
    return this.#timer.stop();
  }

  /** Resolves to the time of the next wake-up that it saw. */
  async #scan(): Promise<number> {
    const { store, ownership, clock, logger } = this.#dependencies;
    if (ownership.shards.length === 0) return Number.POSITIVE_INFINITY;
    if (this.#waking.size >= MAX_WAKING) return clock.now() + RETRY_MS;
    try {
      const slow = new Set(this.#waking);
      const soonest = await store.readWakeUps(ownership.shards, PAGE_SIZE + slow.size);
      const page = soonest.filter(({ key }) => !slow.has(key));
      const nowMs = clock.now();
      const due = page.filter(({ wakeAtMs }) => wakeAtMs <= nowMs);
      // One slow workflow must not hold up the timers of all others, so the scan goes on without it.
      await within(clock, PATIENCE_MS, Promise.all(due.map(({ key }) => this.#wake(key))));
      return due.length >= PAGE_SIZE ? nowMs : (page[due.length]?.wakeAtMs ?? Number.POSITIVE_INFINITY);
    } catch (error) {
      logger.warn({ reason: (error as Error).message }, 'Timers could not be checked');
      return clock.now() + RETRY_MS;
    }
  }

  async #wake(key: Key): Promise<void> {
    const { store, clock, logger, wake } = this.#dependencies;
    this.#waking.add(key);
    try {
      await wake(key);
    } catch (error) {
      // A commit is refused whole, so this workflow may still be ours.
      if (error instanceof Moved) return this.expect(clock.now() + PATIENCE_MS);
      if (mayPass(error)) throw error;
      // Not the whole error: those of Postgres quote the rows that they refuse, payloads included.
      const details = { workflowKey: key, stack: (error as Error).stack };
      if (!isDamage(error)) logger.error(details, 'A workflow could not be woken, and will be tried again in a minute');
      await store.postponeWakeUp(key, clock.now() + POSTPONE_MS);
    } finally {
      this.#waking.delete(key);
    }
  }
}
