import { readdir, readFile } from 'node:fs/promises';
import { type Kysely, sql } from 'kysely';
import type { Logger } from 'pino';
import { packagePath } from '../../proto/package-files.ts';
import { StartupError } from '../common/startup-error.ts';
import type { Tables } from './database.ts';
import { hasCitus, isDistributed } from './server-facts.ts';

/** "perd" in ASCII. The lock lasts for one transaction, so it is safe behind a pooler. */
const MIGRATION_LOCK = 0x70657264;

export async function listMigrations(): Promise<string[]> {
  return (await readdir(packagePath('migrations'))).filter((name) => name.endsWith('.sql')).sort();
}

/** Applies the migrations that the database lacks, all or none. A second process waits, then finds nothing to do. */
export async function migrate(db: Kysely<Tables>, logger: Logger): Promise<void> {
  const names = await listMigrations();
  await db.transaction().execute(async (transaction) => {
    // Or a node that froze here, or lost its machine, would keep every other from starting.
    await sql`set local idle_in_transaction_session_timeout = '10s'`.execute(transaction);
    await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(transaction);
    // Citus must use one connection to each worker, for the others could not see what this transaction has created.
    if (await hasCitus(transaction))
      await sql`set local citus.multi_shard_modify_mode = sequential`.execute(transaction);
    const applied = await countApplied(transaction);
    if (applied > names.length) {
      throw new StartupError(
        `The database is at schema version ${applied}, but this Perdure knows only up to ${names.length}: ` +
          'run the newer Perdure that upgraded it.',
      );
    }
    if (applied === names.length) return;
    // Tables that were made without Citus stay as they are until the operator asks.
    const distributes = applied === 0 ? await hasCitus(transaction) : await isDistributed(transaction);
    for (const [index, name] of names.entries()) {
      if (index < applied) continue;
      await sql.raw(await readFile(packagePath(`migrations/${name}`), 'utf8')).execute(transaction);
      await transaction
        .insertInto('perdure.migrations')
        .values({ number: index + 1, name })
        .execute();
      logger.debug({ migration: name }, 'Applied a migration');
    }
    // Postgres lets everyone run a new function, and applications' roles may look into this schema.
    await sql`revoke execute on all functions in schema perdure from public`.execute(transaction);
    if (distributes) await sql`select perdure.apply_distribution()`.execute(transaction);
  });
}

async function countApplied(db: Kysely<Tables>): Promise<number> {
  // Looking first spares a role that may not create schemas, once someone has made this one for it.
  const { rows } = await sql<{ has_schema: boolean; has_table: boolean }>`
    select exists (select from pg_namespace where nspname = 'perdure') as has_schema,
      exists (select from pg_tables where schemaname = 'perdure' and tablename = 'migrations') as has_table
  `.execute(db);
  if (!rows[0]?.has_schema) await sql`create schema perdure`.execute(db);
  if (!rows[0]?.has_table) {
    await sql`
      create table perdure.migrations (
        number integer primary key,
        name text not null,
        applied_at timestamptz not null default now()
      )`.execute(db);
  }
  const latest = await db
    .selectFrom('perdure.migrations')
    .select((row) => row.fn.max('number').as('number'))
    .executeTakeFirst();
  return latest?.number ?? 0;
}
