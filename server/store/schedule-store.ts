import { randomUUID } from 'node:crypto';
import { type Kysely, sql } from 'kysely';
import { ScheduleRecord } from '../../proto/generated/records.ts';
import type { Database } from './database.ts';
import { hashKey, type Key, keyFromUuid } from './keys.ts';
import { isInShards } from './shard-filter.ts';

const TABLE = 'perdure.schedules';

interface ScheduleRow {
  schedule_key: string;
  namespace_id: string;
  version: string;
  create_ms: number;
  wake_at_ms: number | null;
  record: Buffer;
  listing: Buffer;
}

export interface StoredSchedule {
  readonly key: Key;
  readonly version: string;
  /** Infinity for never. */
  readonly wakeAtMs: number;
  readonly record: ScheduleRecord;
}

export interface ListPosition {
  readonly createMs: number;
  readonly key: Key;
}

export interface ListedSchedule extends ListPosition {
  /** Has no queues, no results, and of its workflow only the type. */
  readonly record: ScheduleRecord;
  readonly listingBytes: number;
  /** Of the whole record. */
  readonly sizeBytes: number;
}

export function scheduleKey(namespaceId: string, scheduleId: string): Key {
  return hashKey(namespaceId + scheduleId);
}

export class ScheduleStore {
  readonly #db: Kysely<{ [TABLE]: ScheduleRow }>;

  constructor({ db }: Database) {
    this.#db = db as never;
  }

  /** Resolves to undefined if the id is taken. */
  async create(record: ScheduleRecord, wakeAtMs: number): Promise<StoredSchedule | undefined> {
    const key = scheduleKey(record.namespaceId, record.scheduleId);
    const columns = changingColumns(record, wakeAtMs);
    const result = await this.#db
      .insertInto(TABLE)
      .values({ schedule_key: key, namespace_id: record.namespaceId, create_ms: record.createMs, ...columns })
      .onConflict((conflict) => conflict.column('schedule_key').doNothing())
      .executeTakeFirst();
    return result.numInsertedOrUpdatedRows === 1n ? { key, version: columns.version, wakeAtMs, record } : undefined;
  }

  /** Resolves to undefined if someone else has written since the schedule was read. */
  async save(read: StoredSchedule, record: ScheduleRecord, wakeAtMs: number): Promise<StoredSchedule | undefined> {
    const { key } = read;
    const columns = changingColumns(record, wakeAtMs);
    const result = await this.#db
      .updateTable(TABLE)
      .set(columns)
      .where('schedule_key', '=', key)
      .where('version', '=', read.version)
      .executeTakeFirst();
    return result.numUpdatedRows === 1n ? { key, version: columns.version, wakeAtMs, record } : undefined;
  }

  async read(key: Key): Promise<StoredSchedule | undefined> {
    const row = await this.#db
      .selectFrom(TABLE)
      .select(['version', 'wake_at_ms', 'record'])
      .where('schedule_key', '=', key)
      .executeTakeFirst();
    if (row === undefined) return undefined;
    const wakeAtMs = row.wake_at_ms ?? Number.POSITIVE_INFINITY;
    return { key, version: row.version, wakeAtMs, record: ScheduleRecord.decode(row.record) };
  }

  /** Soonest first. */
  async readWakeUps(shards: readonly number[], limit: number): Promise<{ key: Key; wakeAtMs: number }[]> {
    const rows = await this.#db
      .selectFrom(TABLE)
      .select(['schedule_key', 'wake_at_ms'])
      .where('wake_at_ms', 'is not', null)
      .where(isInShards(sql`perdure.shard_of(schedule_key)`, shards))
      .orderBy('wake_at_ms')
      .limit(limit)
      .execute();
    return rows.map((row) => ({ key: keyFromUuid(row.schedule_key), wakeAtMs: row.wake_at_ms ?? 0 }));
  }

  async postponeWakeUp(key: Key, untilMs: number): Promise<void> {
    await this.#db
      .updateTable(TABLE)
      .set({ wake_at_ms: untilMs })
      .where('schedule_key', '=', key)
      .where('wake_at_ms', '<', untilMs)
      .execute();
  }

  /** Newest first. */
  async list(namespaceId: string, before: ListPosition | undefined, limit: number): Promise<ListedSchedule[]> {
    let query = this.#db
      .selectFrom(TABLE)
      .select(['schedule_key', 'create_ms', 'listing', sql<number>`octet_length(record)`.as('size_bytes')])
      .where('namespace_id', '=', namespaceId)
      .orderBy('create_ms', 'desc')
      .orderBy('schedule_key', 'desc')
      .limit(limit);
    if (before !== undefined) {
      query = query.where(sql<boolean>`(create_ms, schedule_key) < (${before.createMs}, ${before.key})`);
    }
    return (await query.execute()).map((row) => ({
      key: keyFromUuid(row.schedule_key),
      createMs: row.create_ms,
      record: ScheduleRecord.decode(row.listing),
      listingBytes: row.listing.length,
      sizeBytes: row.size_bytes,
    }));
  }

  async count(namespaceId: string): Promise<number> {
    const row = await this.#db
      .selectFrom(TABLE)
      .select(({ fn }) => fn.countAll<number>().as('count'))
      .where('namespace_id', '=', namespaceId)
      .executeTakeFirstOrThrow();
    return row.count;
  }

  /** Resolves to whether there was such a schedule. */
  async delete(key: Key): Promise<boolean> {
    const result = await this.#db.deleteFrom(TABLE).where('schedule_key', '=', key).executeTakeFirst();
    return result.numDeletedRows > 0n;
  }

  /** Resolves to whether there were any. */
  async deleteSome(namespaceId: string, limit: number): Promise<boolean> {
    const some = this.#db.selectFrom(TABLE).select('schedule_key').where('namespace_id', '=', namespaceId).limit(limit);
    const result = await this.#db.deleteFrom(TABLE).where('schedule_key', 'in', some).executeTakeFirst();
    return result.numDeletedRows > 0n;
  }
}

function changingColumns(
  record: ScheduleRecord,
  wakeAtMs: number,
): Pick<ScheduleRow, 'version' | 'wake_at_ms' | 'record' | 'listing'> {
  return {
    version: randomUUID(),
    wake_at_ms: Number.isFinite(wakeAtMs) ? wakeAtMs : null,
    record: ScheduleRecord.encode(record),
    listing: ScheduleRecord.encode({
      ...record,
      workflow: { workflowType: record.workflow?.workflowType },
      requestHashes: [],
      backfills: [],
      waiting: [],
      starting: [],
      running: [],
      lastResult: undefined,
      lastFailure: undefined,
    }),
  };
}
