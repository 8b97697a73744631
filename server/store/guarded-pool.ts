// Sorts what goes wrong with Postgres into refusals, which are certain and final, and outages, which are neither.
import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { PreparedStatements } from './prepared-statements.ts';

/** Postgres could not be reached or could not serve. A write may have been committed all the same. */
export class StoreOutage extends Error {
  override readonly name = 'StoreOutage';

  constructor(cause: Error) {
    super(cause.message || String((cause as NodeJS.ErrnoException).code), { cause });
  }
}

/** Lost connections, a read-only standby, exhausted resources, shutdowns and failures of the system. */
const OUTAGE_CODES = /^(08|25006|53|57P|58)/;

/** Whether Postgres answered a statement with an error, and so certainly wrote none of it. */
export function isRefusal(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && !OUTAGE_CODES.test(error.code ?? '');
}

/** A pool that discards a connection after an outage. Kysely would hand it to the next query, still busy or dead. */
export function guardPool(pool: pg.Pool): PostgresPool {
  const statements = new PreparedStatements();
  return {
    end: () => pool.end(),
    async connect(): Promise<PostgresPoolClient> {
      const client = await pool.connect().catch((error) => Promise.reject(new StoreOutage(error)));
      return guardClient(client, statements);
    },
  };
}

function guardClient(client: pg.PoolClient, statements: PreparedStatements): PostgresPoolClient {
  let outage: StoreOutage | undefined;
  const query = async (text: string, values: unknown[]): Promise<pg.QueryResult> => {
    if (outage !== undefined) throw outage;
    try {
      return await statements.query(client, text, values);
    } catch (error) {
      if (isRefusal(error)) throw error;
      outage = new StoreOutage(error as Error);
      throw outage;
    }
  };
  return { query: query as never, release: () => client.release(outage) };
}
