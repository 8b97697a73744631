import pg from 'pg';

const LOCK_NOT_AVAILABLE = '55P03';
const OWNER_LOCK = 1;

/**
 * Locks an embedded Postgres for this process and makes sure that it has `database`. Returns the connection that holds
 * the lock, or nothing if another process holds it.
 */
export async function takeOwnership(url: string, database: string): Promise<pg.Client | undefined> {
  // The wait covers the moment that Postgres needs to notice that the last owner was killed.
  const client = new pg.Client({ connectionString: url, lock_timeout: 1000 });
  // Losing the connection is how every shutdown looks from here. The caller listens for `end`.
  client.on('error', () => {});
  await client.connect();
  try {
    await client.query('select pg_advisory_lock($1)', [OWNER_LOCK]);
    const found = await client.query('select from pg_database where datname = $1', [database]);
    if (found.rowCount === 0) await client.query(`create database ${pg.escapeIdentifier(database)}`);
    return client;
  } catch (error) {
    await client.end();
    if (error instanceof pg.DatabaseError && error.code === LOCK_NOT_AVAILABLE) return undefined;
    throw error;
  }
}
