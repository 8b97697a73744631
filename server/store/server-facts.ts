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
