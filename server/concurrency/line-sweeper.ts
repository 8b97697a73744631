// Finds the lines whose news was lost, with a node or on the way from one.
import type { Logger } from 'pino';
import type { Clock } from '../common/clock.ts';
import type { Line } from '../common/lines.ts';
import { ScanTimer } from '../common/scan-timer.ts';
import { Vigilance } from '../common/vigilance.ts';
import { pause } from '../common/waiting.ts';
import type { LineStore } from '../store/line-store.ts';
import type { LineKeeper } from './line-keeper.ts';

const PAGE_SIZE = 1000;
const RETRY_MS = 1000;
const CATCH_UP_MS = 200;
/** While no limit is in use. */
const UNUSED_PAUSE_MS = 300_000;

export interface SweeperDependencies {
  readonly store: LineStore;
  readonly keeper: LineKeeper;
  readonly realClock: Clock;
  readonly logger: Logger;
}

/** After trouble it goes through every line that has a ticket waiting. Otherwise it takes a page at a time. */
export class LineSweeper {
  readonly #dependencies: SweeperDependencies;
  readonly #vigilance: Vigilance;
  readonly #timer: ScanTimer;
  #lastWaiting: Line | undefined;
  #lastHeld: Line | undefined;
  #mustSweepAll = false;

  constructor(dependencies: SweeperDependencies) {
    const { realClock } = dependencies;
    this.#dependencies = dependencies;
    this.#vigilance = new Vigilance(realClock);
    this.#timer = new ScanTimer(realClock, () => this.#sweep().then((pauseMs) => realClock.now() + pauseMs));
  }

  get isIdle(): boolean {
    return !this.#mustSweepAll && !this.#timer.isScanning;
  }

  sweepAll(): void {
    this.#mustSweepAll = true;
    this.#timer.expect(0);
  }

  stayAlert(): void {
    this.#timer.expect(this.#vigilance.raise());
  }

  noteUse(): void {
    this.#timer.expect(this.#dependencies.realClock.now() + this.#vigilance.pauseMs);
  }

  stop(): Promise<void> {
    return this.#timer.stop();
  }

  /** Resolves to the pause before the next. */
  async #sweep(): Promise<number> {
    const isWhole = this.#mustSweepAll || this.#vigilance.isAlert;
    this.#mustSweepAll = false;
    if (isWhole) this.#lastWaiting = undefined;
    try {
      let foundAny = this.#lastWaiting !== undefined || this.#lastHeld !== undefined;
      do foundAny = (await this.#stirWaitingPage()) || foundAny;
      while (isWhole && this.#lastWaiting !== undefined && !this.#timer.isStopped);
      foundAny = (await this.#stirHeldPage()) || foundAny;
      return foundAny || this.#vigilance.isAlert ? this.#vigilance.pauseMs : UNUSED_PAUSE_MS;
    } catch (error) {
      this.#dependencies.logger.warn({ reason: (error as Error).message }, 'Concurrency limits could not be checked');
      this.#mustSweepAll ||= isWhole;
      return RETRY_MS;
    }
  }

  async #stirWaitingPage(): Promise<boolean> {
    const lines = await this.#dependencies.store.readWaitingLines(this.#lastWaiting, PAGE_SIZE);
    this.#lastWaiting = await this.#stir(lines);
    return lines.length > 0;
  }

  /** Holders that have ended keep nobody waiting unnoticed, so this only clears away their rows. */
  async #stirHeldPage(): Promise<boolean> {
    const lines = await this.#dependencies.store.readHeldLines(this.#lastHeld, PAGE_SIZE);
    this.#lastHeld = await this.#stir(lines);
    return lines.length > 0;
  }

  /** Resolves to where the next page begins. */
  async #stir(lines: readonly Line[]): Promise<Line | undefined> {
    const { keeper, realClock } = this.#dependencies;
    // Lines with news of their own would otherwise wait behind all that a sweep has found.
    if (keeper.stirredCount > PAGE_SIZE) await pause(realClock, CATCH_UP_MS);
    for (const line of lines) keeper.stir(line);
    return lines.length < PAGE_SIZE ? undefined : lines.at(-1);
  }
}
