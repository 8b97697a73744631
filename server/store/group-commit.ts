import { CompiledQuery, type Kysely } from 'kysely';
import type { Metrics } from '../common/metrics.ts';
import { Moved } from '../common/moved.ts';
import { Batcher } from './batcher.ts';
import { commitArguments } from './commit-arguments.ts';
import type { Tables } from './database.ts';
import { isRefusal } from './guarded-pool.ts';
import { keyFromUuid, shardOf } from './keys.ts';
import { worthPreparing } from './prepared-statements.ts';
import type { WorkflowWrite } from './workflow-store.ts';

const MAX_WRITES = 256;
const MAX_BYTES = 8 * 1024 * 1024;

const PLACEHOLDERS = [0, ...commitArguments([])].map((_argument, index) => `$${index + 1}`);
const STATEMENT = worthPreparing('perdure.commit', `select perdure.commit(${PLACEHOLDERS.join(',')}) as lost`);

/** Lets the writes of many workflows share one statement and one flush. */
export class GroupCommit {
  readonly #db: Kysely<Tables>;
  readonly #metrics: Metrics;
  readonly #epoch: () => number;
  readonly #batcher = new Batcher<WorkflowWrite, boolean>({
    run: (writes) => this.#commitAll(writes),
    maxCount: MAX_WRITES,
    maxBytes: MAX_BYTES,
    sizeOf,
  });

  constructor(db: Kysely<Tables>, metrics: Metrics, epoch: () => number) {
    this.#epoch = epoch;
    this.#db = db;
    this.#metrics = metrics;
  }

  commit(write: WorkflowWrite): Promise<boolean> {
    return this.#batcher.add(write);
  }

  async #commitAll(writes: WorkflowWrite[]): Promise<(boolean | Error)[]> {
    try {
      return await this.#execute(writes);
    } catch (error) {
      // After any other error the batch may have been committed, so it is never sent again.
      const nothingWritten = isRefusal(error) || error instanceof RangeError;
      if (!nothingWritten || writes.length === 1) throw error;
      return await this.#commitEachAlone(writes);
    }
  }

  /** Finds the write that spoiled a batch, and lets the others through. */
  async #commitEachAlone(writes: WorkflowWrite[]): Promise<(boolean | Error)[]> {
    const results: (boolean | Error)[] = [];
    for (const write of writes) results.push(...(await this.#execute([write]).catch((error: Error) => [error])));
    return results;
  }

  async #execute(writes: WorkflowWrite[]): Promise<(boolean | Error)[]> {
    // Two processes that lock rows in the same order seldom deadlock.
    const inLockOrder = writes.toSorted((left, right) => (left.key < right.key ? -1 : 1));
    const stopTimer = this.#metrics.commitSeconds.startTimer();
    const query = CompiledQuery.raw(STATEMENT, [this.#epoch(), ...commitArguments(inLockOrder)]);
    const { rows } = await this.#db.executeQuery<{ lost: string[] | null }>(query);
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
