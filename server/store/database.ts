import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import type { Logger } from 'pino';
import { guardPool } from './guarded-pool.ts';

const POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 10_000;

export interface Tables {
  'perdure.cluster': { id: string; node_secret: Buffer };
  'perdure.leases': { version: number; owners: readonly number[]; members: string };
  'perdure.heartbeats': { node_id: string; expires_at: Date };
  'perdure.migrations': { number: number; name: string };
  'perdure.namespaces': { id: string; name: Buffer; record: Buffer };
  'perdure.workflows': {
    shard: number;
    workflow_key: string;
    namespace_id: string;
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
  readonly db: Kysely<Tables>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  readonly url: string;
  readonly logger: Logger;
  /** Calls wait in line behind a query, so one on a connection that has gone silent must end. 0 for never. */
  readonly queryTimeoutMs: number;
  readonly poolSize?: number;
}

export function openDatabase({ url, logger, queryTimeoutMs, poolSize = POOL_SIZE }: DatabaseOptions): Database {
  // Every bigint that we store fits a number. The override is this pool's alone, not the host program's.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'perdure',
    max: poolSize,
    // A new connection must plan the commit function again.
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: queryTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    types,
  });
  pool.on('error', (error: Error) => {
    // `end` resolves before its connections have closed, and the embedded Postgres may stop in between.
    if (!pool.ending) logger.warn({ reason: error.message }, 'An idle connection to Postgres broke');
  });
  // A connection that breaks while in use fails its query. Without a listener it would also end the process.
  pool.on('connect', (client: pg.PoolClient) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: guardPool(pool) }) });
  return { db, close: () => pool.end() };
}
