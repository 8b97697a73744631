import { after, type CancelTimer } from '../activity/timers.ts';
import type { ShutdownStages } from './activities/host.ts';
import type { ResolvedWorkerOptions } from './options.ts';

/** Moves a worker through the stages of its shutdown as their times pass. */
export class Shutdown implements ShutdownStages {
  readonly #options: ResolvedWorkerOptions;
  readonly #stopping = new AbortController();
  readonly #graceOver = new AbortController();
  readonly #forced = new AbortController();
  readonly #abandoned = new AbortController();
  readonly #timers: CancelTimer[] = [];
  readonly stopping: AbortSignal = this.#stopping.signal;
  readonly graceOver: AbortSignal = this.#graceOver.signal;
  /** `shutdownForceTime` is over. */
  readonly forced: AbortSignal = this.#forced.signal;
  readonly abandoned: AbortSignal = this.#abandoned.signal;

  constructor(options: ResolvedWorkerOptions) {
    this.#options = options;
  }

  begin(): void {
    if (this.stopping.aborted) return;
    const { shutdownGraceTimeMs, shutdownForceTimeMs = Infinity } = this.#options;
    this.#timers.push(after(shutdownGraceTimeMs, () => this.#graceOver.abort()));
    this.#timers.push(after(shutdownForceTimeMs, () => this.#forced.abort()));
    this.#stopping.abort();
  }

  end(): void {
    for (const cancelTimer of this.#timers) cancelTimer();
    for (const stage of [this.#stopping, this.#abandoned, this.#graceOver]) stage.abort();
  }
}
