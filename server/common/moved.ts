export const SHARD_COUNT = 256;

/** Work was asked of a node that does not hold its shard. Nothing has been done, and the owner should be asked. */
export class Moved extends Error {
  // Most calls of a cluster meet one of these, and a new error costs a stack trace.
  static readonly #all = Array.from({ length: SHARD_COUNT }, (_unused, shard) => new Moved(shard));

  override readonly name = 'Moved';
  readonly shard: number;

  private constructor(shard: number) {
    super(`This node does not hold shard ${shard}.`);
    this.shard = shard;
  }

  static of(shard: number): Moved {
    return Moved.#all[shard] ?? new Moved(shard);
  }
}
