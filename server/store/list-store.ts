import { type Kysely, sql } from 'kysely';
import type { Attribute, Condition } from '../common/filter/conditions.ts';
import type { Database, Tables } from './database.ts';
import { isRefusal } from './guarded-pool.ts';
import { countSql, type GroupRow, groupsSql } from './list-counts.ts';
import { type PageQuery, type PageRow, type Position, pageSql, sectionsOf } from './list-pages.ts';

/** A page ends with the run that takes it past this. Clients refuse a reply over 4 MiB by default. */
const PAGE_BYTES = 1536 * 1024;
const QUERY_CANCELED = '57014';
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** With one connection to each Citus worker, a run is read from one snapshot throughout. */
const WORKER_SETTINGS = sql`
  set local citus.max_adaptive_executor_pool_size = 1;
  set local citus.propagate_set_commands = 'local';
  set local jit = off;
  set local max_parallel_workers_per_gather = 0`;

export class ListTimeout extends Error {
  override readonly name = 'ListTimeout';
}

export interface RunPage {
  /** As they are stored, since one that cannot be decoded must not fail the page. */
  readonly runs: { readonly runId: string; readonly record: Uint8Array }[];
  /** Of the last run, if more follow. */
  readonly next: Position | undefined;
}

/** Reads lists and counts. Each statement that passes the timeout is cancelled, with a `ListTimeout`. */
export class ListStore {
  readonly #db: Kysely<Tables>;
  readonly #timeoutMs: number;
  readonly #isDistributed: boolean;

  constructor({ db, isDistributed }: Database, timeoutMs: number) {
    this.#isDistributed = isDistributed;
    this.#db = db;
    this.#timeoutMs = Math.min(Math.ceil(timeoutMs), LONGEST_TIMEOUT_MS);
  }

  async readPage(query: PageQuery): Promise<RunPage> {
    const rows = await this.#read((db) => readSections(db, query));
    const records = rows
      .slice(0, query.size)
      .flatMap(({ position, record }) => (record ? { runId: String(position.at(-1)), record } : []));
    return {
      runs: records,
      next: rows.length > records.length ? rows[records.length - 1]?.position : undefined,
    };
  }

  async count(namespaceId: string, where: Condition): Promise<number> {
    const { rows } = await this.#read((db) => countSql(namespaceId, where).execute(db));
    return rows[0]?.count ?? 0;
  }

  async countGroups(
    namespaceId: string,
    where: Condition,
    groupBy: readonly Attribute[],
    limit: number,
  ): Promise<GroupRow[]> {
    const { rows } = await this.#read((db) => groupsSql(namespaceId, where, groupBy, limit).execute(db));
    return rows;
  }

  async #read<Result>(read: (db: Kysely<Tables>) => Promise<Result>): Promise<Result> {
    // One snapshot, so that a run cannot be in both sections of a page.
    const transaction = this.#db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
    try {
      return await transaction.execute(async (db) => {
        // SET LOCAL, with a parameter. Compiling and parallel workers would take processors from commits.
        await sql`select set_config('statement_timeout', ${String(this.#timeoutMs)}, true),
          set_config('jit', 'off', true), set_config('max_parallel_workers_per_gather', '0', true)`.execute(db);
        if (this.#isDistributed) await WORKER_SETTINGS.execute(db);
        return await read(db);
      });
    } catch (error) {
      throw isRefusal(error) && error.code === QUERY_CANCELED ? new ListTimeout(error.message) : error;
    }
  }
}

/** Reads one row more than the page holds, to learn whether another page follows. */
async function readSections(db: Kysely<Tables>, query: PageQuery): Promise<PageRow[]> {
  const rows: PageRow[] = [];
  let { after } = query;
  for (const section of sectionsOf(query)) {
    const size = query.size + 1 - rows.length;
    if (size === 0 || rows.at(-1)?.record === null) break;
    const bytes = rows.reduce((sum, row) => sum + (row.record?.length ?? 0), 0);
    rows.push(...(await pageSql({ ...query, after, size }, section, PAGE_BYTES - bytes).execute(db)).rows);
    after = undefined;
  }
  return rows;
}
