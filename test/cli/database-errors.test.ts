import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createTestDatabase, queryOnce, type TestDatabase } from '../support/postgres.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { testDatabaseUrl } from '../support/server.ts';
import { spawnPerdure } from '../support/server-process.ts';
import { stablePort } from '../support/stable-port.ts';

let database: TestDatabase;

beforeAll(async () => {
  database = await createTestDatabase();
});

afterAll(() => database.drop());

function urlWith(changes: Partial<URL>): string {
  return Object.assign(new URL(database.url), changes).href;
}

/** The single line that `perdure start` fails with. */
async function refusal(databaseUrl: string, ...flags: string[]): Promise<string> {
  const { code, stdout, stderr } = await spawnPerdure(['start', '--database-url', databaseUrl, ...flags]).exited;
  expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^.+\.\n$/) });
  expect(stderr).not.toContain('hunter2');
  return stderr;
}

test.each([
  'mysql://me:hunter2@127.0.0.1/db',
  'postgres://me:hunter2@127.0.0.1:port/db',
  'postgres://localhost:12/hunter2@127.0.0.1/db',
])('%s is not a Postgres URL', async (url) => {
  expect(await refusal(url)).toContain('is not a Postgres URL; write postgres://user:password@host:5432/database');
});

test('a wrong password is named as the cause and not printed', async () => {
  expect(await refusal(urlWith({ password: 'hunter2' }))).toContain('refused the password of user');
});

test('a Postgres that goes silent in the middle of the start is reported in a sentence', async () => {
  const proxy = await startPostgresProxy(await testDatabaseUrl());
  proxy.silenceAt('select * from perdure.renew');

  expect(await refusal(proxy.url, '--port', '0', '--http-port', '0', '--log-level', 'error')).toContain(
    'stopped answering',
  );
});

test('a missing password is asked for', async () => {
  expect(await refusal(urlWith({ password: '' }))).toContain('wants a password for user');
});

test('a missing database is named', async () => {
  expect(await refusal(urlWith({ pathname: '/absent' }))).toContain('has no database "absent"; create it');
});

test('a missing certificate file is named', async () => {
  expect(await refusal(urlWith({ search: 'sslrootcert=absent.pem' }))).toContain('absent.pem cannot be read');
});

test('a read-only database is refused', async () => {
  const url = urlWith({ search: 'options=--default_transaction_read_only%3Don' });
  expect(await refusal(url)).toContain('is read-only; point --database-url at the primary');
});

test('a user who may not create the schema is told what to grant', async () => {
  const username = `perdure_guest_${process.pid}`;
  await queryOnce(database.url, `create role ${username} login password 'hunter2'`);
  onTestFinished(async () => {
    await queryOnce(database.url, `drop role ${username}`);
  });
  expect(await refusal(urlWith({ username, password: 'hunter2' }))).toContain('grant it CREATE on database');
});

test('waiting for Postgres ends at --database-wait', async () => {
  const address = `127.0.0.1:${await stablePort()}`;
  const sentence = await refusal(`postgres://me:hunter2@${address}/db`, '--database-wait', '0');
  expect(sentence).toContain(`Postgres at ${address} was not up after 0 s`);
});

test('SIGTERM ends the wait for Postgres', async () => {
  const waiting = spawnPerdure(['start', '--database-url', `postgres://me@127.0.0.1:${await stablePort()}/db`]);
  await waiting.waitForOutput(/Waiting for Postgres/);
  expect(await waiting.kill('SIGTERM')).toMatchObject({ code: 0 });
});
