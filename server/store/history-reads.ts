import { type Kysely, sql } from 'kysely';
import { EventBatch } from '../../proto/generated/records.ts';
import type { Database, Tables } from './database.ts';
import { shardOf } from './keys.ts';
import { batchByShard, type ShardBatcher, shardSql } from './shard-batches.ts';
import { EVENTS_PER_ROW, type EventRange } from './workflow-store.ts';

const RANGES_PER_QUERY = 32;

interface HistoryRow {
  readonly position: number;
  readonly last_event_id: number;
  readonly data: Buffer;
}

/** Reads ranges of events. Short ones share a query, and a long one has its own, so that it holds up no other. */
export class HistoryReads {
  readonly #db: Kysely<Tables>;
  readonly #shortReads: ShardBatcher<EventRange, Uint8Array[]>;

  constructor({ db, isDistributed }: Database) {
    this.#db = db;
    this.#shortReads = batchByShard(isDistributed, {
      run: (ranges, onlyShard) => this.#readAll(ranges, onlyShard),
      keyOf: (range) => range.key,
      maxCount: RANGES_PER_QUERY,
    });
  }

  async read(range: EventRange): Promise<Uint8Array[]> {
    if (range.endEventId - range.fromEventId <= EVENTS_PER_ROW) return await this.#shortReads.add(range);
    const [events = []] = await this.#readAll([range], shardOf(range.key));
    return events;
  }

  async #readAll(ranges: readonly EventRange[], onlyShard: number | null): Promise<Uint8Array[][]> {
    // octet_length reads a value's header only, so rows past the byte bound are never fetched. The filter on the
    // previous row's last id drops rows that begin at or after the end of the range.
    const { rows } = await sql<HistoryRow>`
      select u.position, batch.last_event_id, batch.data
      from unnest(
        ${ranges.map((range) => range.key)}::uuid[], ${ranges.map((range) => range.runId)}::uuid[],
        ${ranges.map((range) => range.fromEventId)}::integer[], ${ranges.map((range) => range.endEventId)}::integer[],
        ${ranges.map((range) => range.maxBytes)}::integer[]
      ) with ordinality as u (key, run_id, from_id, end_id, max_bytes, position)
      cross join lateral (
        select last_event_id, data,
          coalesce(sum(octet_length(data)) over earlier, 0) as bytes_before,
          coalesce(max(last_event_id) over earlier, 0) as previous_id
        from perdure.history
        where shard = ${shardSql(onlyShard)} and run_id = u.run_id
          and last_event_id >= u.from_id and last_event_id < u.end_id + ${sql.lit(EVENTS_PER_ROW)}
        window earlier as (order by last_event_id rows between unbounded preceding and 1 preceding)
      ) batch
      where batch.bytes_before < u.max_bytes and batch.previous_id < u.end_id - 1
      order by u.position, batch.last_event_id
    `.execute(this.#db);
    const eventsOfRanges = ranges.map((): Uint8Array[] => []);
    for (const row of rows) {
      const index = row.position - 1;
      eventsOfRanges[index]?.push(...eventsWithin(ranges[index] as EventRange, row));
    }
    return eventsOfRanges;
  }
}

/** A damaged row leaves a gap, which its own reader finds. To throw would fail every read that shares the query. */
function eventsOf({ data }: HistoryRow): readonly Uint8Array[] {
  try {
    return EventBatch.decode(data).events;
  } catch {
    return [];
  }
}

function eventsWithin({ fromEventId, endEventId }: EventRange, row: HistoryRow): readonly Uint8Array[] {
  const events = eventsOf(row);
  const firstEventId = row.last_event_id - events.length + 1;
  return events.slice(Math.max(fromEventId - firstEventId, 0), Math.max(endEventId - firstEventId, 0));
}
