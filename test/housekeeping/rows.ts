import { queryOnce } from '../support/postgres.ts';

const OF_THE_SERVER = ['cluster', 'heartbeats', 'leases', 'migrations', 'namespaces'];

/** The number of rows in each table that has any. It asks Postgres for the tables, so none can be overlooked. */
export async function countRows(databaseUrl: string): Promise<Record<string, number>> {
  const tables = await queryOnce(databaseUrl, `select tablename from pg_tables where schemaname = 'perdure'`);
  const counts = tables
    .filter(({ tablename }) => !OF_THE_SERVER.includes(tablename))
    .map(({ tablename }) => `select '${tablename}' as name, count(*)::int from perdure.${tablename}`);
  const rows = await queryOnce(databaseUrl, counts.join(' union all '));
  return Object.fromEntries(rows.filter(({ count }) => count > 0).map(({ name, count }) => [name, count]));
}
