import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { spawnPerdure, startServerProcess } from '../support/server-process.ts';
import { currentRunId, startWorkflow } from './workflow-calls.ts';

const cwd = mkdtempSync(join(tmpdir(), 'perdure-dev-'));
const postgresLock = join(cwd, '.perdure/postgres/postmaster.pid');

afterAll(() => rmSync(cwd, { recursive: true, force: true }));

function postgresPid(): number {
  return Number.parseInt(readFileSync(postgresLock, 'utf8'), 10);
}

test('after a kill -9 that left Postgres running, dev takes it over and stops it in the end', async () => {
  const killed = await startServerProcess(['dev'], { cwd });
  const runId = await startWorkflow(killed.address, 'survivor');
  const orphan = postgresPid();
  await killed.kill('SIGKILL');

  const server = await startServerProcess(['dev'], { cwd });
  expect(await currentRunId(server.address, 'survivor')).toBe(runId);
  expect(postgresPid()).toBe(orphan);
  expect(await server.kill('SIGTERM')).toMatchObject({ code: 0 });
  expect(existsSync(postgresLock)).toBe(false);
});

test('dev says so when its Postgres is killed, and starts again with its data', async () => {
  const bereft = await startServerProcess(['dev'], { cwd });
  const runId = await startWorkflow(bereft.address, 'committed');
  process.kill(postgresPid(), 'SIGKILL');
  expect(await bereft.exited).toMatchObject({ code: 1, stderr: expect.stringContaining('stopped unexpectedly') });

  const server = await startServerProcess(['dev'], { cwd });
  expect(await currentRunId(server.address, 'committed')).toBe(runId);
});

test('a second dev on the same folder is refused, and the first carries on', async () => {
  const first = await startServerProcess(['dev'], { cwd });
  const { code, stderr } = await spawnPerdure(['dev', '--port', '0', '--http-port', '0'], { cwd }).exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^Another Perdure is using the data folder .*\.perdure; stop it or pass another --data-dir\.\n$/,
  );
  await startWorkflow(first.address, 'undisturbed');
});
