import type { LocalBatch } from './local-batch.ts';
import type { RunSeat } from './sandboxes.ts';

export interface LoadedRun extends RunSeat {
  /** The last event that it has seen. */
  lastEventId: number;
  /** Whether the server has recorded a task of this copy. */
  hasReplied: boolean;
  locals: LocalBatch | undefined;
}

/** Runs between their tasks. When it is full the least recently used goes, and is replayed if it has another task. */
export class RunCache {
  readonly #runs = new Map<string, LoadedRun>();

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.#runs.size;
  }

  /** A run is out of the cache while it works, so it is never evicted half-way, nor kept when its task went wrong. */
  take(runId: string): LoadedRun | undefined {
    const run = this.#runs.get(runId);
    this.#runs.delete(runId);
    return run;
  }

  put(runId: string, run: LoadedRun): void {
    this.#runs.set(runId, run);
    if (this.#runs.size <= this.capacity) return;
    const [oldest] = this.#runs.keys();
    unload(this.take(oldest as string));
  }
}

export function unload(run: LoadedRun | undefined): void {
  run?.locals?.cancelAll();
  run?.thread.tell({ kind: 'drop', run: run.run });
}
