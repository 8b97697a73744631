// Decides what may share a statement. Citus sends one to a single node only if its shard is a constant.
import { type RawBuilder, sql } from 'kysely';
import { Batcher, type BatchOptions } from './batcher.ts';
import { type Key, shardOf } from './keys.ts';

export type ShardBatcher<Input, Output> = Pick<Batcher<Input, Output>, 'add'>;

export interface ShardBatchOptions<Input, Output> extends Omit<BatchOptions<Input, Output>, 'run'> {
  /** `onlyShard` is null if the inputs may be of any shards. */
  run(inputs: Input[], onlyShard: number | null): Promise<(Output | Error)[]>;
  keyOf(input: Input): Key;
}

/** One batch at a time, or on Citus one for each shard. Those wait their turn for the pool's connections. */
export function batchByShard<Input, Output>(
  isDistributed: boolean,
  options: ShardBatchOptions<Input, Output>,
): ShardBatcher<Input, Output> {
  const batcherOf = (onlyShard: number | null): Batcher<Input, Output> =>
    new Batcher({ ...options, run: (inputs) => options.run(inputs, onlyShard) });
  if (!isDistributed) return batcherOf(null);

  const batchers: Batcher<Input, Output>[] = [];
  return {
    add(input: Input): Promise<Output> {
      const shard = shardOf(options.keyOf(input));
      batchers[shard] ??= batcherOf(shard);
      return batchers[shard].add(input);
    },
  };
}

/** The shard of `u.key`. */
export function shardSql(onlyShard: number | null): RawBuilder<number> {
  return onlyShard === null ? sql`perdure.shard_of(u.key)` : sql`${onlyShard}::smallint`;
}
