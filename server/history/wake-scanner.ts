import type { Logger } from 'pino';
import type { CancelTimer, Clock } from '../common/clock.ts';
import { isStoreOutage } from '../store/database.ts';
import type { Key } from '../store/keys.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';

const PAGE_SIZE = 256;
/** Finds the wake-ups that this process was not told of: another's, or those of a commit whose answer was lost. */
const LONGEST_PAUSE_MS = 3000;
const RETRY_MS = 1000;
const POSTPONE_MS = 60_000;

export interface ScannerDependencies {
  readonly store: WorkflowStore;
  readonly clock: Clock;
  readonly logger: Logger;
  wake(key: Key): Promise<void>;
}

/** Wakes workflows whose time has come. Their times stay in Postgres: memory holds only that of the next scan. */
export class WakeScanner {
  readonly #dependencies: ScannerDependencies;
  #nextScanMs = Number.POSITIVE_INFINITY;
  #cancelTimer: CancelTimer | undefined;
  #scanning: Promise<void> | undefined;
  #stopped = false;

  constructor(dependencies: ScannerDependencies) {
    this.#dependencies = dependencies;
  }

  /** Makes sure of a scan at this time, or sooner. */
  expect(atMs: number): void {
    if (atMs >= this.#nextScanMs) return;
    this.#nextScanMs = atMs;
    if (this.#scanning === undefined) this.#setTimer();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#cancelTimer?.();
    await this.#scanning;
  }

  #setTimer(): void {
    const { clock } = this.#dependencies;
    this.#cancelTimer?.();
    if (this.#stopped) return;
    this.#cancelTimer = clock.after(this.#nextScanMs - clock.now(), () => {
      this.#nextScanMs = Number.POSITIVE_INFINITY;
      this.#scanning = this.#scan().then((nextMs) => {
        this.#scanning = undefined;
        this.#nextScanMs = Math.min(this.#nextScanMs, nextMs, clock.now() + LONGEST_PAUSE_MS);
        this.#setTimer();
      });
    });
  }

  /** Resolves to the time of the next wake-up that it saw. */
  async #scan(): Promise<number> {
    const { store, clock, logger } = this.#dependencies;
    try {
      const page = await store.readWakeUps(PAGE_SIZE);
      const nowMs = clock.now();
      const due = page.filter(({ wakeAtMs }) => wakeAtMs <= nowMs);
      await Promise.all(due.map(({ key }) => this.#wake(key)));
      return due.length === PAGE_SIZE ? nowMs : (page[due.length]?.wakeAtMs ?? Number.POSITIVE_INFINITY);
    } catch (error) {
      logger.warn({ reason: (error as Error).message }, 'Timers could not be checked');
      return clock.now() + RETRY_MS;
    }
  }

  async #wake(key: Key): Promise<void> {
    const { store, clock, logger, wake } = this.#dependencies;
    try {
      await wake(key);
    } catch (error) {
      if (isStoreOutage(error)) throw error;
      logger.error(
        { err: error, workflowKey: key },
        'A workflow could not be woken, and will be tried again in a minute',
      );
      await store.postponeWakeUp(key, clock.now() + POSTPONE_MS);
    }
  }
}
