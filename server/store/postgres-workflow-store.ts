import { type Kysely, sql } from 'kysely';
import type { RunSummary } from '../../proto/generated/records.ts';
import type { Metrics } from '../common/metrics.ts';
import type { Database, Tables } from './database.ts';
import { GroupCommit } from './group-commit.ts';
import { HistoryReads } from './history-reads.ts';
import { type Key, keyFromUuid, shardOf } from './keys.ts';
import { readSummary } from './run-summaries.ts';
import { batchByShard, type ShardBatcher, shardSql } from './shard-batches.ts';
import { isInShards } from './shard-filter.ts';
import {
  ABSENT,
  type EventRange,
  type ItemRow,
  type StoredWorkflow,
  type WorkflowStore,
  type WorkflowWrite,
} from './workflow-store.ts';

const LOADS_PER_QUERY = 64;
const VERSIONS_PER_QUERY = 256;

interface LoadedRow {
  readonly position: number;
  readonly version: number;
  readonly wake_at_ms: number | null;
  /** Null in the row that carries the workflow's own record. */
  readonly kind: number | null;
  readonly id: number;
  readonly data: Buffer;
}

export class PostgresWorkflowStore implements WorkflowStore {
  readonly #db: Kysely<Tables>;
  readonly #commits: GroupCommit;
  readonly #history: HistoryReads;
  readonly #loads: ShardBatcher<Key, StoredWorkflow | undefined>;
  readonly #versions: ShardBatcher<Key, number>;

  constructor(database: Database, metrics: Metrics, epoch: () => number) {
    this.#db = database.db;
    this.#commits = new GroupCommit(database, metrics, epoch);
    this.#history = new HistoryReads(database);
    this.#loads = batchByShard(database.isDistributed, {
      run: (keys, onlyShard) => this.#loadAll(keys, onlyShard),
      keyOf: (key) => key,
      maxCount: LOADS_PER_QUERY,
    });
    this.#versions = batchByShard(database.isDistributed, {
      run: (keys, onlyShard) => this.#readVersions(keys, onlyShard),
      keyOf: (key) => key,
      maxCount: VERSIONS_PER_QUERY,
    });
  }

  commit(write: WorkflowWrite): Promise<boolean> {
    return this.#commits.commit(write);
  }

  load(key: Key): Promise<StoredWorkflow | undefined> {
    return this.#loads.add(key);
  }

  currentVersion(key: Key): Promise<number> {
    return this.#versions.add(key);
  }

  /** One statement, so that a workflow's row and its items come from one snapshot. */
  async #loadAll(keys: Key[], onlyShard: number | null): Promise<(StoredWorkflow | undefined)[]> {
    const { rows } = await sql<LoadedRow>`
      select u.position, w.version, w.wake_at_ms, part.*
      from unnest(${keys}::uuid[]) with ordinality as u (key, position)
      cross join lateral (
        select * from perdure.workflows where shard = ${shardSql(onlyShard)} and workflow_key = u.key limit 1
      ) w
      cross join lateral (
        select null::smallint as kind, 0::bigint as id, w.record as data
        union all
        select kind, id, data from perdure.workflow_items
        where shard = ${shardSql(onlyShard)} and workflow_key = w.workflow_key
      ) part
    `.execute(this.#db);
    const items = keys.map((): ItemRow[] => []);
    const workflows = keys.map((): StoredWorkflow | undefined => undefined);
    for (const { position, version, wake_at_ms, kind, id, data } of rows) {
      const itemsOfRow = items[position - 1] ?? [];
      if (kind !== null) itemsOfRow.push({ kind, id, data });
      else workflows[position - 1] = { version, wakeAtMs: wake_at_ms ?? 0, record: data, items: itemsOfRow };
    }
    return workflows;
  }

  async #readVersions(keys: Key[], onlyShard: number | null): Promise<number[]> {
    const { rows } = await sql<{ version: number | null }>`
      select (select version from perdure.workflows where shard = ${shardSql(onlyShard)} and workflow_key = u.key)
      from unnest(${keys}::uuid[]) with ordinality as u (key, position)
      order by u.position
    `.execute(this.#db);
    return rows.map((row) => row.version ?? ABSENT);
  }

  async readReceipts(key: Key, receiptKeys: readonly Key[]): Promise<Uint8Array[]> {
    const rows = await this.#db
      .selectFrom('perdure.receipts')
      .select('data')
      .where('shard', '=', shardOf(key))
      .where('workflow_key', '=', key)
      .where('receipt_key', 'in', receiptKeys)
      .execute();
    return rows.map((row) => row.data);
  }

  readEvents(range: EventRange): Promise<Uint8Array[]> {
    return this.#history.read(range);
  }

  async readRun(key: Key, runId: string): Promise<RunSummary | undefined> {
    const row = await this.#db
      .selectFrom('perdure.runs')
      .select('record')
      .where('shard', '=', shardOf(key))
      .where('workflow_key', '=', key)
      .where('run_id', '=', runId)
      .executeTakeFirst();
    return row && readSummary(row.record);
  }

  async readLastRunOfChain(key: Key, firstRunId: string): Promise<RunSummary | undefined> {
    const row = await this.#db
      .selectFrom('perdure.runs')
      .select('record')
      .where('shard', '=', shardOf(key))
      .where('workflow_key', '=', key)
      .where('first_run_id', '=', firstRunId)
      .orderBy('start_ms', 'desc')
      .orderBy('close_ms', 'desc')
      .limit(1)
      .executeTakeFirst();
    return row && readSummary(row.record);
  }

  async readWakeUps(shards: readonly number[], limit: number): Promise<{ key: Key; wakeAtMs: number }[]> {
    const rows = await this.#db
      .selectFrom('perdure.workflows')
      .select(['workflow_key', 'wake_at_ms'])
      .where('wake_at_ms', 'is not', null)
      .where(isInShards(sql.ref('shard'), shards))
      .orderBy('wake_at_ms')
      .limit(limit)
      .execute();
    return rows.map((row) => ({ key: keyFromUuid(row.workflow_key), wakeAtMs: row.wake_at_ms ?? 0 }));
  }

  async postponeWakeUp(key: Key, untilMs: number): Promise<void> {
    await this.#db
      .updateTable('perdure.workflows')
      // A new version, so that no writer goes on believing in the earlier time.
      .set((row) => ({ wake_at_ms: untilMs, version: row('version', '+', 1) }))
      .where('shard', '=', shardOf(key))
      .where('workflow_key', '=', key)
      .execute();
  }
}
