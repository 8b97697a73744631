import { chmodSync, cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type EmbeddedPostgres, startEmbeddedPostgres } from '../../server/cli/postgres/embedded-postgres.ts';
import { queryOnce } from '../support/postgres.ts';

const privateFolder = mkdtempSync(join(tmpdir(), 'perdure-embedded-'));
const dataDir = join(privateFolder, "it's my dätä");

async function start(folder = dataDir): Promise<EmbeddedPostgres> {
  const postgres = await startEmbeddedPostgres({ dataDir: folder });
  onTestFinished(() => postgres.stop());
  return postgres;
}

async function expectDataKept({ url }: EmbeddedPostgres): Promise<void> {
  expect(await queryOnce(url, 'select note from kept')).toEqual([{ note: 'still here' }]);
}

beforeAll(async () => {
  // Closed to other users, as /root is. Under root, Postgres is such a user.
  chmodSync(privateFolder, 0o700);
  const postgres = await startEmbeddedPostgres({ dataDir });
  await queryOnce(postgres.url, "create table kept as select 'still here' as note");
  await postgres.stop();
});

afterAll(() => rmSync(privateFolder, { recursive: true, force: true }));

test('data is kept across a restart, and commits are flushed to disk', async () => {
  const postgres = await start();
  await expectDataKept(postgres);
  const settings = "select current_setting('fsync') as fsync, current_setting('synchronous_commit') as commit";
  expect(await queryOnce(postgres.url, settings)).toEqual([{ fsync: 'on', commit: 'on' }]);
});

test('other local users cannot connect without the password', async () => {
  const url = new URL((await start()).url);
  url.password = 'guess';
  await expect(queryOnce(url.href, 'select 1')).rejects.toThrow('password authentication failed');
});

test('a second user of the folder is refused and the first carries on', async () => {
  const first = await start();
  await expect(start()).rejects.toThrow(`Another Perdure is using the data folder ${dataDir}`);
  await expectDataKept(first);
});

test('of two starts at once in a new folder, exactly one succeeds', async () => {
  const folder = join(privateFolder, 'contested');
  const outcomes = await Promise.allSettled([start(folder), start(folder)]);
  const refusals = outcomes.filter((outcome) => outcome.status === 'rejected');
  expect(refusals.map(({ reason }) => reason.message)).toEqual([expect.stringContaining('Another Perdure')]);
});

test('a killed Postgres is reported, and starts again over the files that it left', async () => {
  const killed = await start();
  process.kill(killed.pid, 'SIGKILL');
  await killed.lost;
  await expectDataKept(await start());
});

test('a lock file that names some other live process is ignored', async () => {
  writeFileSync(join(dataDir, 'postgres/postmaster.pid'), `${process.pid}\n${dataDir}\n1\n1\n\n\n\nready\n`);
  await expectDataKept(await start());
});

test('a copy of a folder in use gets a Postgres of its own', async () => {
  const original = await start();
  const copyDir = join(privateFolder, 'copy');
  cpSync(dataDir, copyDir, { recursive: true });
  const copy = await start(copyDir);
  expect(copy.pid).not.toBe(original.pid);
  await expectDataKept(copy);
});

test('a data folder that is a file is refused by name', async () => {
  const file = join(privateFolder, 'file');
  writeFileSync(file, '');
  await expect(start(file)).rejects.toThrow(`The data folder ${file} cannot be used`);
});
