// A closed loop: a fixed number of operations in flight, each followed at once by the next.
import { percentile } from './statistics.ts';

export interface Load {
  readonly inFlight: number;
  readonly seconds: number;
  /** Goes on past `seconds` until this many operations are done. */
  readonly minCount?: number;
}

export interface LoadResult {
  readonly count: number;
  readonly perSecond: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
}

/** Starts operations for `seconds`, then waits for the last. The first failure ends the load. */
export async function runLoad(load: Load, operation: () => Promise<void>): Promise<LoadResult> {
  const { inFlight, seconds, minCount = 0 } = load;
  const latenciesMs: number[] = [];
  const startMs = performance.now();
  let hasFailed = false;
  const isEnough = (): boolean => latenciesMs.length >= minCount && performance.now() - startMs >= seconds * 1000;

  async function repeat(): Promise<void> {
    do {
      const beforeMs = performance.now();
      await operation();
      latenciesMs.push(performance.now() - beforeMs);
    } while (!hasFailed && !isEnough());
  }

  try {
    await Promise.all(Array.from({ length: inFlight }, repeat));
  } catch (error) {
    hasFailed = true;
    throw error;
  }
  const elapsedSeconds = (performance.now() - startMs) / 1000;
  return {
    count: latenciesMs.length,
    perSecond: latenciesMs.length / elapsedSeconds,
    p50Ms: percentile(latenciesMs, 0.5),
    p99Ms: percentile(latenciesMs, 0.99),
  };
}
