import { sql } from 'kysely';
import { pino } from 'pino';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../server/store/database.ts';
import { worthPreparing } from '../../server/store/prepared-statements.ts';
import { isBehindPooler } from '../support/postgres.ts';
import { testDatabaseUrl } from '../support/server.ts';

const INSERT = worthPreparing('insert', 'insert into entries default values');

beforeEach(async ({ skip }) => {
  skip(await isBehindPooler(), 'These tests play the pooler, and so need a session of their own in Postgres.');
});

/** Queries run one after the other, so all use one connection. */
async function openTable() {
  const { db, close } = openDatabase({ url: await testDatabaseUrl(), logger: pino(), queryTimeoutMs: 0 });
  onTestFinished(close);
  const run = async (text: string) => (await sql.raw<Record<string, string>>(text).execute(db)).rows;
  await run('create table entries ()');
  return run;
}

test('a statement runs once when a pooler has lost it, and is not prepared again', async () => {
  const run = await openTable();
  await run(INSERT);
  expect(await run('select from pg_prepared_statements')).toHaveLength(1);
  await run('discard all');
  await run(INSERT);
  await run(INSERT);
  expect(await run('select from entries')).toHaveLength(3);
  expect(await run('select from pg_prepared_statements')).toHaveLength(0);
});

test('a statement runs once on a connection where another client of a pooler has prepared it', async () => {
  const other = await openTable();
  await other(INSERT);
  const [prepared] = await other('select name from pg_prepared_statements');
  const run = await openTable();
  await run(`prepare "${prepared?.name}" as ${INSERT}`);
  await run(INSERT);
  expect(await run('select from entries')).toHaveLength(1);
});
