import type { Clock } from '../common/clock.ts';
import type { Ownership, ShardHolder } from '../common/cluster.ts';
import { Moved, SHARD_COUNT } from '../common/moved.ts';
import { within } from '../common/waiting.ts';

/** What outlasts this is cut off by the fence, and done again by the new owner. */
const RELEASE_MS = 1000;

/** The shards that this node works on. Postgres decides whether it may, so a wrong belief here costs only time. */
export class Holdings implements Ownership {
  shards: readonly number[] = [];
  /** What commits are fenced by. No shard belongs to -1. */
  epoch = -1;
  freshUntilMs = 0;
  readonly doubt: () => void;
  readonly #clock: Clock;
  readonly #isHeld = new Uint8Array(SHARD_COUNT);
  readonly #holders: ShardHolder[] = [];

  constructor(clock: Clock, doubt: () => void) {
    this.doubt = doubt;
    this.#clock = clock;
  }

  get isFresh(): boolean {
    return this.#clock.now() < this.freshUntilMs;
  }

  owns(shard: number): boolean {
    return this.#isHeld[shard] === 1;
  }

  require(shard: number): void {
    if (!this.owns(shard)) throw Moved.of(shard);
  }

  addHolders(...holders: ShardHolder[]): void {
    this.#holders.push(...holders);
  }

  async keepOnly(isKept: (shard: number) => boolean): Promise<void> {
    const lost = new Set(this.shards.filter((shard) => !isKept(shard)));
    if (lost.size === 0) return;
    for (const shard of lost) this.#isHeld[shard] = 0;
    this.shards = this.shards.filter(isKept);
    await within(this.#clock, RELEASE_MS, Promise.all(this.#holders.map((holder) => holder.release?.(lost))));
  }

  take(shards: readonly number[]): void {
    const gained = shards.filter((shard) => !this.owns(shard));
    if (gained.length === 0) return;
    for (const shard of gained) this.#isHeld[shard] = 1;
    this.shards = [...this.shards, ...gained];
    this.lookAgain();
  }

  lookAgain(): void {
    for (const holder of this.#holders) holder.takeUp();
  }
}
