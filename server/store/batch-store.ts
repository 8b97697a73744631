import { type Kysely, sql } from 'kysely';
import { StartBatchOperationRequest } from '../../proto/generated/api.ts';
import { BatchProgress } from '../../proto/generated/records.ts';
import type { Database } from './database.ts';
import { hashKey, type Key, keyFromUuid } from './keys.ts';

const TABLE = 'perdure.batch_operations';

interface BatchRow {
  namespace_id: string;
  job_key: string;
  version: number;
  start_ms: number;
  close_ms: number | null;
  request: Buffer;
  progress: Buffer;
}

export interface Batch {
  readonly namespaceId: string;
  readonly version: number;
  readonly request: StartBatchOperationRequest;
  readonly progress: BatchProgress;
}

export class BatchStore {
  readonly #db: Kysely<{ [TABLE]: BatchRow }>;

  constructor({ db }: Database) {
    this.#db = db as never;
  }

  /** Resolves to undefined if the id is taken. */
  async create(
    namespaceId: string,
    request: StartBatchOperationRequest,
    progress: BatchProgress,
  ): Promise<Batch | undefined> {
    const columns = {
      start_ms: progress.startMs,
      close_ms: null,
      request: StartBatchOperationRequest.encode(request),
      progress: BatchProgress.encode(progress),
    };
    const row = await this.#db
      .insertInto(TABLE)
      .values({ namespace_id: namespaceId, job_key: hashKey(progress.jobId), version: 1, ...columns })
      .onConflict((conflict) => conflict.columns(['namespace_id', 'job_key']).doNothing())
      .returning('version')
      .executeTakeFirst();
    return row && { namespaceId, version: row.version, request, progress };
  }

  /** Resolves to undefined if someone else has written since `batch` was read. */
  async save(batch: Batch, progress: BatchProgress): Promise<Batch | undefined> {
    const version = batch.version + 1;
    const result = await this.#db
      .updateTable(TABLE)
      .set({ version, close_ms: progress.closeMs || null, progress: BatchProgress.encode(progress) })
      .where('namespace_id', '=', batch.namespaceId)
      .where('job_key', '=', hashKey(progress.jobId))
      .where('version', '=', batch.version)
      .executeTakeFirst();
    return result.numUpdatedRows === 1n ? { ...batch, version, progress } : undefined;
  }

  async read(namespaceId: string, jobId: string): Promise<Batch | undefined> {
    const row = await this.#db
      .selectFrom(TABLE)
      .selectAll()
      .where('namespace_id', '=', namespaceId)
      .where('job_key', '=', hashKey(jobId))
      .executeTakeFirst();
    return row && batchOf(row);
  }

  async readRunning(limit: number): Promise<Batch[]> {
    const query = this.#db.selectFrom(TABLE).selectAll().where('close_ms', 'is', null).orderBy('start_ms');
    return (await query.limit(limit).execute()).map(batchOf);
  }

  async countRunning(namespaceId: string): Promise<number> {
    const row = await this.#db
      .selectFrom(TABLE)
      .select(({ fn }) => fn.countAll<number>().as('count'))
      .where('namespace_id', '=', namespaceId)
      .where('close_ms', 'is', null)
      .executeTakeFirstOrThrow();
    return row.count;
  }

  /** Newest first. */
  async list(
    namespaceId: string,
    before: { startMs: number; jobKey: Key } | undefined,
    limit: number,
  ): Promise<{ jobKey: Key; progress: BatchProgress }[]> {
    let query = this.#db
      .selectFrom(TABLE)
      .select(['job_key', 'progress'])
      .where('namespace_id', '=', namespaceId)
      .orderBy('start_ms', 'desc')
      .orderBy('job_key', 'desc')
      .limit(limit);
    if (before !== undefined)
      query = query.where(sql<boolean>`(start_ms, job_key) < (${before.startMs}, ${before.jobKey})`);
    const rows = await query.execute();
    return rows.map((row) => ({ jobKey: keyFromUuid(row.job_key), progress: BatchProgress.decode(row.progress) }));
  }

  async deleteClosedBefore(namespaceId: string, beforeMs: number): Promise<void> {
    await this.#db.deleteFrom(TABLE).where('namespace_id', '=', namespaceId).where('close_ms', '<', beforeMs).execute();
  }

  async deleteAll(namespaceId: string): Promise<void> {
    await this.#db.deleteFrom(TABLE).where('namespace_id', '=', namespaceId).execute();
  }
}

function batchOf(row: BatchRow): Batch {
  return {
    namespaceId: row.namespace_id,
    version: row.version,
    request: StartBatchOperationRequest.decode(row.request),
    progress: BatchProgress.decode(row.progress),
  };
}
