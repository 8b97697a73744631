import { type Kysely, sql } from 'kysely';
import type { Tables } from './database.ts';

export async function readClusterId(db: Kysely<Tables>): Promise<string> {
  const { id } = await db.selectFrom('perdure.cluster').select('id').executeTakeFirstOrThrow();
  return id;
}

export async function readNodeSecret(db: Kysely<Tables>): Promise<Buffer> {
  const row = await db.selectFrom('perdure.cluster').select('node_secret').executeTakeFirstOrThrow();
  return row.node_secret;
}

/** The Postgres settings that are off, but must be on for a commit to survive a crash of its machine. */
export async function findUndurableSettings(db: Kysely<Tables>): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select name from pg_settings where name in ('fsync', 'synchronous_commit') and setting = 'off'
  `.execute(db);
  return rows.map((row) => row.name);
}

export async function hasCitus(db: Kysely<Tables>): Promise<boolean> {
  const { rows } = await sql`select from pg_extension where extname = 'citus'`.execute(db);
  return rows.length > 0;
}

/** Whether Citus spreads the run tables. It may be in the database for another application's sake. */
export async function isDistributed(db: Kysely<Tables>): Promise<boolean> {
  if (!(await hasCitus(db))) return false;
  const { rows } = await sql`
    select from pg_dist_partition where logicalrelid = 'perdure.workflows'::regclass and partmethod = 'h'
  `.execute(db);
  return rows.length > 0;
}
