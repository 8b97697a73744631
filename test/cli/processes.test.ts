import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { SHARD_COUNT } from '../../server/common/moved.ts';
import type { Member } from '../../server/store/lease-store.ts';
import { createTestDatabase, queryOnce, type TestDatabase } from '../support/postgres.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { range } from '../support/server.ts';
import { type ServerProcess, spawnPerdure, startServerProcess, type TestProcess } from '../support/server-process.ts';
import { stablePort } from '../support/stable-port.ts';
import { currentRunId, startWorkflow } from './workflow-calls.ts';

const STARTS = 'perdure_rpc_seconds_count{method="StartWorkflowExecution"}';

let database: TestDatabase;

beforeAll(async () => {
  database = await createTestDatabase();
});

afterAll(() => database.drop());

function startTwo(flags: readonly string[] = [], databaseUrl = database.url): Promise<ServerProcess> {
  return startServerProcess(['start', '--processes', '2', '--database-url', databaseUrl, ...flags]);
}

/** The id of the process that was started in a place after `earlier` others. */
async function childPid(parent: TestProcess, place: number, earlier = 0): Promise<number> {
  const started = `"childPid":(\\d+),"msg":"Started process ${place}"`;
  const match = await parent.waitForOutput(new RegExp(`(?:${started}[^]*?){${earlier + 1}}`));
  return Number(match[1]);
}

async function metric({ httpUrl }: ServerProcess, series: string): Promise<number> {
  const lines = (await (await fetch(`${httpUrl}/metrics`)).text()).split('\n');
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
}

async function readiness({ httpUrl }: ServerProcess): Promise<string> {
  const reply = await fetch(`${httpUrl}/readyz`);
  return `${reply.status} ${(await reply.text()).trim()}`;
}

async function nodeAddresses(): Promise<string[]> {
  const [table] = await queryOnce<{ members: Member[] }>(database.url, 'select members from perdure.leases');
  return (table?.members ?? []).map(({ address }) => address).sort();
}

test('two processes serve as one, go on when one is killed, and stop together', async () => {
  const postgres = await startPostgresProxy(database.url);
  const nodePort = await stablePort();
  const server = await startTwo(['--node-port', String(nodePort)], postgres.url);
  const addresses = [`127.0.0.1:${nodePort}`, `127.0.0.1:${nodePort + 1}`];
  expect(await nodeAddresses()).toEqual(addresses);

  // Each call is a connection of its own, and connections are dealt in turn.
  const ids = range(8).map((index) => `spread-${index}`);
  const runIds = await Promise.all(ids.map((id) => startWorkflow(server.address, id)));
  expect(await metric(server, STARTS)).toBe(8);
  expect(await metric(server, 'perdure_processes')).toBe(2);
  await expect.poll(() => metric(server, 'perdure_shards_held')).toBe(SHARD_COUNT);
  expect(await metric(server, 'perdure_shards')).toBe(SHARD_COUNT);
  expect(await metric(server, 'perdure_nodes')).toBe(2);

  process.kill(await childPid(server, 1), 'SIGKILL');
  await server.waitForOutput(/Process 1 was killed by SIGKILL, and will be replaced/);
  expect(await readiness(server)).toBe('200 ok');
  expect(await metric(server, STARTS)).toBe(8);
  await expect.poll(() => metric(server, 'perdure_processes')).toBe(2);
  expect(await metric(server, STARTS)).toBe(8);
  expect(await metric(server, 'perdure_process_restarts_total')).toBe(1);
  expect(await nodeAddresses()).toEqual(addresses);
  expect(await Promise.all(ids.map((id) => currentRunId(server.address, id)))).toEqual(runIds);

  postgres.goDown();
  expect(await readiness(server)).toBe('503 Postgres does not answer.');
  postgres.comeBack();
  await expect.poll(() => readiness(server)).toBe('200 ok');

  const { code, stdout } = await server.kill('SIGTERM');
  expect(code).toBe(0);
  expect(stdout.match(/is ready/g)).toHaveLength(1);
  expect(await nodeAddresses()).toEqual([]);
});

test('a frozen process is replaced, and one that keeps dying stops the server', async () => {
  const server = await startTwo(['--limit-lease-ms', '300']);
  process.kill(await childPid(server, 0), 'SIGSTOP');
  expect(await readiness(server)).toBe('200 ok');
  await server.waitForOutput(/Process 0 stopped answering and was killed, and will be replaced/);
  for (const earlier of [1, 2, 3, 4]) process.kill(await childPid(server, 0, earlier), 'SIGKILL');

  const { code, stderr } = await server.exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(/\nProcess 0 ended 5 times in a row[^\n]*killed by SIGKILL[^\n]*\.\n$/);
});

test('the children do not outlive a parent that is killed', async () => {
  const server = await startTwo();
  // They share the parent's output, so this resolves only once all have exited.
  await server.kill('SIGKILL');
  await expect(startWorkflow(server.address, 'orphan')).rejects.toThrow('UNAVAILABLE');
});

test.each([
  ['--port', 'BUSY', /^Port \d+ [^\n]* in use[^\n]* --port\.\n$/],
  ['--http-port', 'BUSY', /^Port \d+ [^\n]* in use[^\n]* --http-port\.\n$/],
  ['--database-url', 'mysql://db', /^The value of --database-url is not a Postgres URL[^\n]*\.\n$/],
  ['--node-port', '65535', /^2 processes need ports from 65535 upward[^\n]*\.\n$/],
])('%s %s fails once, with one sentence', async (flag, value, sentence) => {
  const occupant = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void occupant.close());
  await once(occupant, 'listening');
  const busyPort = String((occupant.address() as AddressInfo).port);

  const env = { PERDURE_DATABASE_URL: database.url, PERDURE_PORT: '0', PERDURE_HTTP_PORT: '0', PERDURE_PROCESSES: '2' };
  const args = ['start', '--log-level', 'warn', flag, value.replace('BUSY', busyPort)];
  expect(await spawnPerdure(args, { env }).exited).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(sentence),
  });
});
