// Reads stored rows as they are, for `perdure verify`. It writes nothing, and each query on a workflow's rows names its
// shard, so that Citus sends it to one node.
import { type Kysely, type RawBuilder, sql } from 'kysely';
import type { Tables } from './database.ts';
import { type Key, keyFromUuid } from './keys.ts';

const ROWS_PER_PAGE = 500;
const BYTES_PER_PAGE = 8 * 1024 * 1024;
const RUN_IDS_PER_PAGE = 10_000;
const WORKFLOW_TABLES = ['workflows', 'workflow_items', 'receipts', 'runs', 'tasks', 'tickets'];

export interface OwnedRow {
  readonly workflow_key: string;
}

export interface WorkflowRow extends OwnedRow {
  readonly namespace_id: string;
  readonly version: number;
  readonly wake_at_ms: number | null;
  readonly record: Buffer;
}

export interface SpilledItemRow extends OwnedRow {
  readonly kind: number;
  readonly id: number;
  readonly data: Buffer;
}

export interface ReceiptRow extends OwnedRow {
  readonly receipt_key: string;
  readonly data: Buffer;
}

export interface ListRow extends OwnedRow {
  readonly run_id: string;
  readonly namespace_id: string;
  readonly workflow_id: Buffer;
  readonly status: number;
  readonly close_ms: number | null;
  readonly history_length: number | null;
  readonly record: Buffer;
}

export interface BacklogRow extends OwnedRow {
  readonly task_id: number;
  readonly queue_key: string;
}

export interface TicketRow extends OwnedRow {
  readonly task_id: number;
  readonly serial: string;
  readonly has_slot: boolean;
}

export interface HistoryRow {
  readonly last_event_id: number;
  readonly data: Buffer;
}

/** The rows of some workflows at one moment. Each table comes in the order of the workflows' keys. */
export interface Snapshot {
  readonly workflows: AsyncIterable<WorkflowRow>;
  readonly items: AsyncIterable<SpilledItemRow>;
  readonly receipts: AsyncIterable<ReceiptRow>;
  readonly runs: AsyncIterable<ListRow>;
  readonly tasks: AsyncIterable<BacklogRow>;
  readonly tickets: AsyncIterable<TicketRow>;
  history(runId: string): AsyncIterable<HistoryRow>;
}

export interface Scan {
  readonly table: string;
  /** Unique among the rows that are read. */
  readonly order: readonly string[];
  readonly columns: readonly string[];
  /** The column whose size limits a page. */
  readonly largest: string;
}

export class InspectionStore {
  readonly #db: Kysely<Tables>;

  constructor(db: Kysely<Tables>) {
    this.#db = db;
  }

  /** 0 for a database that Perdure has never used. */
  async readSchemaVersion(): Promise<number> {
    const { rows } = await sql`select from pg_tables where schemaname = 'perdure' and tablename = 'migrations'`.execute(
      this.#db,
    );
    if (rows.length === 0) return 0;
    return (await this.#db.selectFrom('perdure.migrations').select('number').execute()).length;
  }

  /** The next keys that have a row in any table, so that rows are found even if their workflow's own is gone. */
  async readKeys(shard: number, afterKey: Key | undefined, limit: number): Promise<Key[]> {
    const isAfter = afterKey === undefined ? sql`true` : sql`workflow_key > ${afterKey}`;
    const parts = WORKFLOW_TABLES.map(
      (table) => sql`(
        select distinct workflow_key from ${sql.id('perdure', table)}
        where shard = ${shard} and ${isAfter} order by workflow_key limit ${limit}
      )`,
    );
    const query = sql<OwnedRow>`${sql.join(parts, sql` union `)} order by workflow_key limit ${limit}`;
    return (await query.execute(this.#db)).rows.map((row) => keyFromUuid(row.workflow_key));
  }

  inSnapshot<Result>(shard: number, keys: readonly Key[], use: (rows: Snapshot) => Promise<Result>): Promise<Result> {
    const transaction = this.#db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only');
    return transaction.execute((db) => {
      const isMeant = sql`shard = ${shard} and workflow_key = any (${keys}::uuid[])`;
      const owned = <Row>(table: string, order: string[], columns: string[], largest: string): AsyncIterable<Row> =>
        readRows(db, { table, order: ['workflow_key', ...order], columns, largest }, isMeant);
      const listColumns = ['namespace_id', 'workflow_id', 'status', 'close_ms', 'history_length'];
      const history = { table: 'history', order: ['last_event_id'], columns: [], largest: 'data' };
      return use({
        workflows: owned('workflows', [], ['namespace_id', 'version', 'wake_at_ms'], 'record'),
        items: owned('workflow_items', ['kind', 'id'], [], 'data'),
        receipts: owned('receipts', ['receipt_key'], [], 'data'),
        runs: owned('runs', ['run_id'], listColumns, 'record'),
        tasks: owned('tasks', ['task_id'], ['queue_key'], 'fairness_key'),
        tickets: owned('tickets', ['task_id'], ['serial', 'has_slot'], 'key'),
        history: (runId) => readRows(db, history, sql`shard = ${shard} and run_id = ${runId}`),
      });
    });
  }

  /** The runs that have events but no list row. Each page is one statement, and so one snapshot. */
  async *findUnlistedRuns(shard: number): AsyncIterable<string> {
    for (let isAfter = sql`true`; ; ) {
      const { rows } = await sql<{ run_id: string; is_listed: boolean }>`
        select h.run_id, r.run_id is not null as is_listed
        from (
          select distinct run_id from perdure.history
          where shard = ${shard} and ${isAfter} order by run_id limit ${RUN_IDS_PER_PAGE}
        ) h
        left join perdure.runs r on r.shard = ${shard} and r.run_id = h.run_id
        order by h.run_id
      `.execute(this.#db);
      for (const row of rows) if (!row.is_listed) yield row.run_id;
      if (rows.length < RUN_IDS_PER_PAGE) return;
      isAfter = sql`run_id > ${rows.at(-1)?.run_id}`;
    }
  }

  /** For the tables that have no shard. */
  readAll(scan: Scan): AsyncIterable<Readonly<Record<string, unknown>>> {
    return readRows(this.#db, scan, sql`true`);
  }
}

async function* readRows<Row>(db: Kysely<Tables>, scan: Scan, isMeant: RawBuilder<unknown>): AsyncIterable<Row> {
  const order = sql.join(scan.order.map((column) => sql.id(column)));
  const columns = sql.join([...scan.order, ...scan.columns, scan.largest].map((column) => sql.id(column)));
  const size = sql`octet_length(${sql.id(scan.largest)})`;
  for (let isAfter = sql`true`; ; ) {
    // octet_length reads a value's header only, so rows past the byte bound are never fetched.
    const { rows } = await sql<Record<string, unknown> & { found: number }>`
      select * from (
        select *, count(*) over () as found, sum(${size}) over (order by ${order}) - ${size} as bytes_before
        from (
          select ${columns} from ${sql.id('perdure', scan.table)}
          where ${isMeant} and ${isAfter} order by ${order} limit ${ROWS_PER_PAGE}
        ) page
      ) measured
      where bytes_before < ${BYTES_PER_PAGE} order by ${order}
    `.execute(db);
    yield* rows as Row[];
    const last = rows.at(-1);
    if (last === undefined || (rows.length === last.found && last.found < ROWS_PER_PAGE)) return;
    isAfter = sql`(${order}) > (${sql.join(scan.order.map((column) => last[column]))})`;
  }
}
