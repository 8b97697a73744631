import { CompiledQuery, type Kysely } from 'kysely';
import type { Metrics } from '../common/metrics.ts';
import { Moved } from '../common/moved.ts';
import { commitArguments } from './commit-arguments.ts';
import type { Database, Tables } from './database.ts';
import { isRefusal, StoreOutage } from './guarded-pool.ts';
import { keyFromUuid, shardOf } from './keys.ts';
import { worthPreparing } from './prepared-statements.ts';
import { batchByShard, type ShardBatcher } from './shard-batches.ts';
import type { WorkflowWrite } from './workflow-store.ts';

const MAX_WRITES = 256;
const MAX_BYTES = 8 * 1024 * 1024;

const PLACEHOLDERS = ['only_shard', 'epoch', ...commitArguments([])].map((_argument, index) => `$${index + 1}`);
const STATEMENT = worthPreparing('perdure.commit', `select perdure.commit(${PLACEHOLDERS.join(',')}) as lost`);

/** A cancellation or an internal error, which a Citus coordinator can raise after its worker has committed. */
const COORDINATOR_CODES = /^(57|XX)/;

/** Lets the writes of many workflows share one statement and one flush. */
export class GroupCommit {
  readonly #db: Kysely<Tables>;
  readonly #metrics: Metrics;
  readonly #epoch: () => number;
  readonly #batcher: ShardBatcher<WorkflowWrite, boolean>;

  constructor({ db, isDistributed }: Database, metrics: Metrics, epoch: () => number) {
    this.#epoch = epoch;
    this.#db = db;
    this.#metrics = metrics;
    this.#batcher = batchByShard(isDistributed, {
      run: (writes, onlyShard) => this.#commitAll(writes, onlyShard),
      keyOf: (write) => write.key,
      maxCount: MAX_WRITES,
      maxBytes: MAX_BYTES,
      sizeOf,
    });
  }

  commit(write: WorkflowWrite): Promise<boolean> {
    return this.#batcher.add(write);
  }

  async #commitAll(writes: WorkflowWrite[], onlyShard: number | null): Promise<(boolean | Error)[]> {
    try {
      return await this.#execute(writes, onlyShard);
    } catch (error) {
      // After any other error the batch may have been committed, so it is never sent again.
      const nothingWritten = isRefusal(error) || error instanceof RangeError;
      if (!nothingWritten || writes.length === 1) throw error;
      return await this.#commitEachAlone(writes, onlyShard);
    }
  }

  /** Finds the write that spoiled a batch, and lets the others through. */
  async #commitEachAlone(writes: WorkflowWrite[], onlyShard: number | null): Promise<(boolean | Error)[]> {
    const results: (boolean | Error)[] = [];
    for (const write of writes) {
      results.push(...(await this.#execute([write], onlyShard).catch((error: Error) => [error])));
    }
    return results;
  }

  async #execute(writes: WorkflowWrite[], onlyShard: number | null): Promise<(boolean | Error)[]> {
    // Two processes that lock rows in the same order seldom deadlock.
    const inLockOrder = writes.toSorted((left, right) => (left.key < right.key ? -1 : 1));
    const stopTimer = this.#metrics.commitSeconds.startTimer();
    const query = CompiledQuery.raw(STATEMENT, [onlyShard, this.#epoch(), ...commitArguments(inLockOrder)]);
    const { rows } = await this.#db.executeQuery<{ lost: string[] | null }>(query).catch((error: Error) => {
      const isUncertain = onlyShard !== null && isRefusal(error) && COORDINATOR_CODES.test(error.code ?? '');
      throw isUncertain ? new StoreOutage(error) : error;
    });
    stopTimer();
    const lostKeys = rows[0]?.lost;
    if (!lostKeys) {
      this.#metrics.fencedCommits.inc();
      return writes.map((write) => Moved.of(shardOf(write.key)));
    }
    this.#metrics.commitSize.observe(writes.length);
    const lost = new Set(lostKeys.map(keyFromUuid));
    return writes.map((write) => !lost.has(write.key));
  }
}

function sizeOf(write: WorkflowWrite): number {
  let bytes = write.record.length;
  for (const { data } of write.history) bytes += data.length;
  for (const { data } of write.items) bytes += data?.length ?? 0;
  for (const { record } of write.runs) bytes += record.length;
  return bytes;
}
