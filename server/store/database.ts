import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import type { Logger } from 'pino';

const POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 10_000;

export interface Tables {
  'perdure.cluster': { id: string };
  'perdure.migrations': { number: number; name: string };
  'perdure.namespaces': { id: string; name: Buffer; record: Buffer };
  'perdure.workflows': {
    shard: number;
    workflow_key: string;
    version: number;
    wake_at_ms: number | null;
    record: Buffer;
  };
  'perdure.receipts': { shard: number; workflow_key: string; receipt_key: string; run_id: string; data: Buffer };
  'perdure.runs': {
    shard: number;
    workflow_key: string;
    run_id: string;
    first_run_id: string;
    namespace_id: string;
    status: number;
    start_ms: number;
    close_ms: number | null;
    record: Buffer;
  };
  'perdure.tasks': {
    shard: number;
    workflow_key: string;
    task_id: number;
    queue_key: string;
    priority: number;
    pass: number;
    created_ms: number;
    fairness_key: Buffer;
  };
}

export interface Database {
  readonly pool: pg.Pool;
  readonly db: Kysely<Tables>;
  close(): Promise<void>;
}

export function openDatabase(url: string, logger: Logger): Database {
  // Every bigint that we store fits a number. The override is this pool's alone, not the host program's.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'perdure',
    max: POOL_SIZE,
    // A new connection must plan the commit function again.
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    types,
  });
  pool.on('error', (error: Error) => logger.warn({ reason: error.message }, 'An idle connection to Postgres broke'));
  // A connection that breaks while in use fails its query. Without a listener it would also end the process.
  pool.on('connect', (client: pg.PoolClient) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  return { pool, db, close: () => pool.end() };
}

/** Whether Postgres refused a statement for what it held, and so certainly wrote none of it. */
export function isRefusal(error: unknown): boolean {
  // Data exceptions, broken constraints, deadlocks and program limits.
  return error instanceof pg.DatabaseError && /^(22|23|40P01|40001|54)/.test(error.code ?? '');
}

/** Whether an error came from Postgres or from the way to it, and so may pass. */
export function isStoreOutage(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return !isRefusal(error);
  if (!(error instanceof Error)) return false;
  return 'syscall' in error || error instanceof AggregateError || /connect|timeout|pool/i.test(error.message);
}
