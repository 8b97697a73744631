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
  /** Whether Citus spreads the run tables by shard. */
  readonly isDistributed: boolean;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  readonly url: string;
  readonly logger: Logger;
  /** Calls wait in line behind a query, so one on a connection that has gone silent must end. 0 for never. */
  readonly queryTimeoutMs: number;
  readonly connectTimeoutMs?: number;
  readonly poolSize?: number;
  readonly isDistributed?: boolean;
  afterConnect?(client: pg.ClientBase): Promise<void>;
}

export function openDatabase(options: DatabaseOptions): Database {
  const { url, logger, queryTimeoutMs, poolSize = POOL_SIZE, isDistributed = false } = options;
  // Every bigint that we store fits a number. The override is this pool's alone, not the host program's.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'perdure',
    max: poolSize,
    // A new connection must plan the commit function again.
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS,
    query_timeout: queryTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    types,
    onConnect: (client) => checkConnection(client).then(() => options.afterConnect?.(client)),
  });
  pool.on('error', (error: Error) => {
    // `end` resolves before its connections have closed, and the embedded Postgres may stop in between.
    if (!pool.ending) logger.warn({ reason: error.message }, 'An idle connection to Postgres broke');
  });
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: guardPool(pool) }) });
  return { db, isDistributed, close: () => pool.end() };
}

async function checkConnection(client: pg.ClientBase): Promise<void> {
  // A connection that breaks while in use fails its query. Without a listener it would also end the process.
  client.on('error', () => {});
  // In a failover the address may move first. Until it is promoted, a standby can deny what was acknowledged.
  const { rows } = await client.query<{ is_standby: boolean }>('select pg_is_in_recovery() as is_standby');
  if (rows[0]?.is_standby) throw new Error('The address leads to a standby that has not been promoted.');
}
