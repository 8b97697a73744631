import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { queryOnce } from '../support/postgres.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { bytes, eventNames, range, signalNames, startTestServer, testDatabaseUrl, timer } from '../support/server.ts';

async function startBehindProxy() {
  const proxy = await startPostgresProxy(await testDatabaseUrl());
  return { proxy, server: await startTestServer({ databaseUrl: proxy.url }) };
}

test('a start whose commit is never answered takes effect once, and its task reaches a worker', async () => {
  const { proxy, server } = await startBehindProxy();
  proxy.loseNextCommitAnswer();
  await expect(server.start('order', { requestId: 'once' })).rejects.toMatchObject({ code: status.UNAVAILABLE });

  const task = await server.pollWorkflowTask();
  const again = await server.start('order', { requestId: 'once' });
  expect(again.runId).toBe(task.workflowExecution?.runId);
});

test('a signal whose commit is never answered is recorded once, however often it is sent', async () => {
  const { proxy, server } = await startBehindProxy();
  await server.start('order');
  proxy.loseNextCommitAnswer();
  await expect(server.signal('order', 'pay', 'once')).rejects.toMatchObject({ code: status.UNAVAILABLE });
  await server.signal('order', 'pay', 'once');
  expect(signalNames(await server.history('order'))).toEqual(['pay']);
});

test('a timer whose commit is never answered still fires', async () => {
  const { proxy, server } = await startBehindProxy();
  await server.start('order');
  const task = await server.pollWorkflowTask();
  proxy.loseNextCommitAnswer();
  await expect(server.complete(task, timer('nudge', 1))).rejects.toMatchObject({ code: status.UNAVAILABLE });
  expect(eventNames((await server.pollWorkflowTask()).history?.events ?? [])).toContain('TimerFired');
});

test('while Postgres is away calls are UNAVAILABLE and the server is not ready, and then all goes on', async () => {
  const { proxy, server } = await startBehindProxy();
  await server.start('order');
  proxy.goDown();
  await expect(server.signal('order', 'lost')).rejects.toMatchObject({ code: status.UNAVAILABLE });
  expect((await fetch(`${server.httpUrl}/readyz`)).status).toBe(503);
  expect((await fetch(`${server.httpUrl}/healthz`)).status).toBe(200);

  proxy.comeBack();
  await server.signal('order', 'kept');
  expect((await fetch(`${server.httpUrl}/readyz`)).status).toBe(200);
  expect(signalNames((await server.pollWorkflowTask()).history?.events ?? [])).toEqual(['kept']);
});

test('a write that Postgres refuses fails alone, and its payload stays out of the log', async () => {
  const server = await startTestServer();
  await queryOnce(
    server.databaseUrl,
    `alter table perdure.history add check (position('card-4242'::bytea in data) = 0)`,
  );

  const results = await Promise.allSettled(
    range(30).map((index) => server.start(`order-${index}`, { input: bytes(index === 17 ? 'card-4242' : 'fine') })),
  );

  expect(results.flatMap((result, index) => (result.status === 'rejected' ? [index] : []))).toEqual([17]);
  expect(await queryOnce(server.databaseUrl, 'select from perdure.workflows')).toHaveLength(29);
  const log = server.logLines.join('');
  expect(log).toContain('check constraint');
  expect(log).not.toMatch(new RegExp(`card-4242|${Buffer.from('card').toString('hex')}`));
});

test("a workflow whose row is corrupt holds up neither others' timers nor their tasks", async () => {
  const server = await startTestServer();
  await server.start('corrupt');
  await server.stop();
  await queryOnce(server.databaseUrl, `update perdure.workflows set record = '\\xffffffff', wake_at_ms = 1`);

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  await restarted.start('sound');
  await restarted.complete(await restarted.pollWorkflowTask(), timer('nudge', 1));
  expect(eventNames((await restarted.pollWorkflowTask()).history?.events ?? [])).toContain('TimerFired');
  expect(restarted.logLines.filter((line) => line.includes('could not be woken'))).toHaveLength(1);
});
