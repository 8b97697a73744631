import { type Expression, type RawBuilder, sql } from 'kysely';
import { SHARD_COUNT } from '../common/moved.ts';

/**
 * A test that Postgres applies to the rows which an index on time gives it. It is a look-up in a bit string, because
 * with `shard = any (…)` Postgres might read those shards whole, by the primary key.
 */
export function isInShards(shard: Expression<unknown>, shards: readonly number[]): RawBuilder<boolean> {
  if (shards.length === SHARD_COUNT) return sql`true`;
  const bits = Array<number>(SHARD_COUNT).fill(0);
  for (const held of shards) bits[held] = 1;
  return sql`get_bit(${bits.join('')}::varbit, ${shard}) = 1`;
}
