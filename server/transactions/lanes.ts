// Each workflow id with pending requests has a lane of its own, so that one which is slow or stuck holds up no other.
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Clock } from '../common/clock.ts';
import type { Ownership } from '../common/cluster.ts';
import { isDamage } from '../common/damage.ts';
import { Moved } from '../common/moved.ts';
import { type Key, shardOf } from '../store/keys.ts';
import { mayPass } from '../store/passing-errors.ts';

const MAX_LANES = 1024;
const MAX_RESTING = 10_000;
const SHORT_REST_MS = 100;
/** After damage or an unexpected error, which will not pass by itself. */
const LONG_REST_MS = 10_000;

export interface LaneDependencies {
  readonly ownership: Ownership;
  readonly clock: Clock;
  readonly logger: Logger;
  /** Resolves to whether more may be pending. */
  applyPage(key: Key): Promise<boolean>;
  /** Requests have been left pending, for a sweep to find after this long. */
  sweepIn(delayMs: number): void;
}

export class WorkflowLanes {
  readonly #dependencies: LaneDependencies;
  readonly #running = new Map<Key, Promise<void>>();
  /** Running lanes that may have got a request since they last read. */
  readonly #stale = new Set<Key>();
  readonly #restUntilMs = new LRUCache<Key, number>({ maxSize: MAX_RESTING, sizeCalculation: () => 1 });
  #onRoom: (() => void) | undefined;
  #isStopped = false;

  constructor(dependencies: LaneDependencies) {
    this.#dependencies = dependencies;
  }

  get isFull(): boolean {
    return this.#running.size >= MAX_LANES;
  }

  /** Sees to the workflow's requests, if it is this node's. Returns whether that took a new lane. */
  open(key: Key): boolean {
    const { ownership, clock, sweepIn } = this.#dependencies;
    if (this.#isStopped || !ownership.owns(shardOf(key))) return false;
    const restMs = (this.#restUntilMs.get(key) ?? 0) - clock.now();
    if (this.#running.has(key)) {
      this.#stale.add(key);
      return false;
    }
    // A longer rest than any is a clock that was set back.
    const isResting = restMs > 0 && restMs <= LONG_REST_MS;
    if (isResting || this.isFull) {
      sweepIn(isResting ? restMs : 0);
      return false;
    }
    this.#running.set(key, this.#run(key));
    return true;
  }

  /** For the one sweep. */
  whenOneEnds(): Promise<void> {
    return new Promise((resolve) => {
      this.#onRoom = resolve;
    });
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all(this.#running.values());
  }

  async #run(key: Key): Promise<void> {
    let hasMore = false;
    try {
      hasMore = await this.#dependencies.applyPage(key);
    } catch (error) {
      this.#rest(key, error);
    }
    const isStale = this.#stale.delete(key);
    const wasFull = this.isFull;
    this.#running.delete(key);
    this.#onRoom?.();
    if (!hasMore && !isStale) return;
    // Or busy workflows could keep all the lanes to themselves.
    if (wasFull) this.#dependencies.sweepIn(0);
    else this.open(key);
  }

  #rest(key: Key, error: unknown): void {
    const { clock, logger, sweepIn } = this.#dependencies;
    const isPassing = error instanceof Moved || mayPass(error);
    if (!isPassing && !isDamage(error)) {
      // Not the whole error: those of Postgres quote the rows that they refuse, payloads included.
      logger.error({ workflowKey: key, stack: (error as Error).stack }, "A workflow's requests will be tried again");
    }
    const restMs = isPassing ? SHORT_REST_MS : LONG_REST_MS;
    this.#restUntilMs.set(key, clock.now() + restMs);
    sweepIn(restMs);
  }
}
