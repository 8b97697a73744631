// How much a database holds, and how much it has logged.
import pg from 'pg';

const STORAGE = `
  select
    (select sum(pg_total_relation_size(relid)) from pg_stat_user_tables)::float8 as "tableBytes",
    (pg_current_wal_insert_lsn() - '0/0')::float8 as "walBytes"`;

export interface Storage {
  /** With indexes, and with dead rows that no vacuum has freed yet. */
  readonly tableBytes: number;
  readonly walBytes: number;
}

export async function readStorage(databaseUrl: string): Promise<Storage> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  try {
    const { rows } = await client.query<Storage>(STORAGE);
    return rows[0] as Storage;
  } finally {
    await client.end();
  }
}
