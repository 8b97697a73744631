import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { queryOnce } from '../support/postgres.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import {
  activity,
  bytes,
  eventNames,
  range,
  signalNames,
  startTestServer,
  testDatabaseUrl,
  timer,
} from '../support/server.ts';

async function startBehindProxy(limits = {}) {
  const proxy = await startPostgresProxy(await testDatabaseUrl());
  return { proxy, server: await startTestServer({ databaseUrl: proxy.url, limits }) };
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
  // Once on each node that has held its shard, which moves as the nodes join.
  const reportCount = restarted.logLines.filter((line) => line.includes('A run is damaged')).length;
  expect(reportCount).toBeGreaterThanOrEqual(1);
  expect(reportCount).toBeLessThanOrEqual(restarted.httpUrls.length);
});

test.each([
  ['from the backlog', false],
  ['for a waiting poller', true],
])('an activity started %s by a commit that is never answered keeps its only attempt', async (_name, pollsFirst) => {
  const { proxy, server } = await startBehindProxy();
  await server.start('order');
  const task = await server.pollWorkflowTask();
  const charge = activity('charge', { retryPolicy: { maximumAttempts: 1 } });
  if (!pollsFirst) await server.complete(task, charge);

  proxy.loseNextCommitAnswer();
  const polling = server.pollActivityTask();
  if (pollsFirst) {
    await expect.poll(() => server.metric('perdure_waiting_polls')).toBe(1);
    await expect(server.complete(task, charge)).rejects.toMatchObject({ code: status.UNAVAILABLE });
  }
  expect(await polling).toMatchObject({ activityId: 'charge', attempt: 1 });
});

test('a task whose row memory has missed is handed out although its queue is never idle', async () => {
  const { proxy, server } = await startBehindProxy();
  for (const index of range(4)) await server.start(`early-${index}`);
  proxy.loseNextCommitAnswer();
  await expect(server.start('missed')).rejects.toMatchObject({ code: status.UNAVAILABLE });

  let taken = '';
  for (let index = 0; index < 150 && taken !== 'missed'; index++) {
    await server.start(`later-${index}`);
    taken = (await server.pollWorkflowTask()).workflowExecution?.workflowId ?? '';
    await sleep(100);
  }
  expect(taken).toBe('missed');
});

test('a connection that goes silent is given up, and the next call gets another', async () => {
  const { proxy, server } = await startBehindProxy({ databaseTimeoutMs: 4000 });
  proxy.silenceAt('workflow_items');
  await expect(server.history('unknown')).rejects.toMatchObject({ code: status.UNAVAILABLE });
  await expect(server.history('unknown')).rejects.toMatchObject({ code: status.NOT_FOUND });
});
