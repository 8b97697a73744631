import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { createTestDatabase, type TestDatabase } from '../support/postgres.ts';
import { PERDURE_BIN, spawnNode, spawnPerdure, startServerProcess, whenServing } from '../support/server-process.ts';
import { stablePort } from '../support/stable-port.ts';
import { startWorkflow } from './workflow-calls.ts';

let database: TestDatabase;

beforeAll(async () => {
  database = await createTestDatabase();
});

afterAll(() => database.drop());

test('start serves at the addresses in its banner, logs JSON and prints no password', async () => {
  const server = await startServerProcess(['start', '--database-url', database.url, '--log-level', 'trace']);
  await startWorkflow(server.address, 'from-the-banner');
  for (const path of ['/healthz', '/readyz', '/metrics']) expect((await fetch(server.httpUrl + path)).status).toBe(200);

  const { code, stdout, stderr } = await server.kill('SIGINT');
  expect(code).toBe(0);
  expect(stdout + stderr).not.toContain(`:${new URL(database.url).password}@`);
  const logs = stderr.trim().split('\n');
  expect(logs.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ level: 'info', msg: 'Stopping (SIGINT)' }),
  );
});

test('variables configure the server, a flag wins over its variable, and unmeant ones are ignored', async () => {
  const env = {
    PERDURE_DATABASE_URL: database.url,
    PERDURE_LIMIT_ID_BYTES: '50',
    PERDURE_LOG_LEVEL: 'trace',
    PERDURE_HOST: '',
    PERDURE_PORT: 'tcp://127.0.0.1:7233',
  };
  const server = await startServerProcess(['start', '--port', '0', '--log-level', 'silent'], { env });
  await startWorkflow(server.address, 'a'.repeat(50));
  await expect(startWorkflow(server.address, 'a'.repeat(51))).rejects.toThrow('INVALID_ARGUMENT');
  expect(await server.kill('SIGTERM')).toMatchObject({ code: 0, stderr: '' });
});

test('SIGTERM ends a long poll and exits cleanly', async () => {
  const server = await startServerProcess(['start', '--database-url', database.url]);
  const client = connectRawClient(WorkflowService, server.address);
  onTestFinished(() => client.close());
  const poll = client.PollWorkflowTaskQueue(
    { namespace: 'default', taskQueue: { name: 'idle' } },
    { deadlineMs: 70_000 },
  );
  const pollOutcome = poll.then(({ taskToken }) => taskToken.length, String);
  // Calls on one connection arrive in order, so the poll is in the server once this one is answered.
  await client.GetSystemInfo({});

  // A server that had to be cut short at its deadline exits with 1.
  expect(await server.kill('SIGTERM')).toMatchObject({ code: 0 });
  expect(await pollOutcome).toBeOneOf([0, expect.stringContaining('UNAVAILABLE')]);
});

test.each(['--port', '--http-port'])('%s in use fails with one sentence', async (flag) => {
  const occupant = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void occupant.close());
  await once(occupant, 'listening');
  const { port } = occupant.address() as AddressInfo;

  const env = { PERDURE_DATABASE_URL: database.url, PERDURE_PORT: '0', PERDURE_HTTP_PORT: '0' };
  const { code, stderr } = await spawnPerdure(['start', flag, String(port), '--log-level', 'warn'], { env }).exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(new RegExp(`^[^\n]*${port}[^\n]* in use[^\n]*\\.\n$`));
});

test('start waits for Postgres, says so, and serves once it is up', async () => {
  const real = new URL(database.url);
  const late = Object.assign(new URL(real), { hostname: '127.0.0.1', port: String(await stablePort()) });
  const waiting = spawnPerdure(['start', '--database-url', late.href, '--port', '0', '--http-port', '0']);
  await waiting.waitForOutput(/Waiting for Postgres at 127\.0\.0\.1:\d+/);

  const relay = createServer((socket) => {
    pipeline(socket, connect(Number(real.port || 5432), real.hostname), socket, () => socket.destroy());
  });
  relay.listen(Number(late.port), '127.0.0.1');
  onTestFinished(() => void relay.close());

  await startWorkflow((await whenServing(waiting)).address, 'after-the-wait');
});

test('a server that npx started does not outlive it', async () => {
  const launcher = "child_process.spawn(process.execPath, process.argv.slice(1), { stdio: 'inherit' })";
  const url = `postgres://me@127.0.0.1:${await stablePort()}/db`;
  const args = [PERDURE_BIN, 'start', '--database-url', url, '--database-wait', '30'];
  const npx = spawnNode(['--eval', launcher, ...args], { env: { npm_lifecycle_script: "'perdure'" } });
  await npx.waitForOutput(/Waiting for Postgres/);
  // The server shares the launcher's output, so this resolves only once both have exited.
  expect((await npx.kill('SIGTERM')).stderr).toContain('Stopping (npm has exited)');
});
