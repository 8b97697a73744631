import { status } from '@grpc/grpc-js';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { activity, namespace, range, signalNames, startTestServer, type TestServer } from '../support/server.ts';

const BACKLOG = 600;
/** Several times what an overloaded server saves up. */
const FLOOD = 500;

async function pileUpActivities(server: TestServer) {
  await server.start('wide');
  await server.complete(await server.pollWorkflowTask(), ...range(BACKLOG).map((index) => activity(String(index))));
}

/** Resolves to the ids that were started, and the errors of the others. */
async function flood(server: TestServer, prefix: string) {
  const started: string[] = [];
  const refusals: { id: string; code: status; details: string }[] = [];
  const ids = range(FLOOD).map((index) => `${prefix}-${index}`);
  const startEach = async () => {
    for (let id = ids.pop(); id !== undefined; id = ids.pop()) {
      try {
        await server.start(id, { taskQueue: { name: 'unpolled' } });
        started.push(id);
      } catch (error) {
        refusals.push({ id, ...(error as { code: status; details: string }) });
      }
    }
  };
  await Promise.all(range(20).map(startEach));
  return { started, refusals };
}

async function takeActivities(server: TestServer, count: number) {
  await Promise.all(range(count).map(() => server.pollActivityTask()));
}

test('a busy server that is behind refuses starts and nothing else, until it has caught up', async () => {
  const server = await startTestServer({ limits: { busyPercent: 1 } });
  await pileUpActivities(server);
  const refusals = [];
  let rounds = 0;
  for (; rounds < 20 && refusals.length === 0; rounds++) {
    await takeActivities(server, 1);
    const result = await flood(server, `round-${rounds}`);
    expect(result.started.length).toBeGreaterThan(0);
    refusals.push(...result.refusals);
  }
  expect(new Set(refusals.map(({ code }) => code))).toEqual(new Set([status.RESOURCE_EXHAUSTED]));
  expect(refusals[0]?.details).toContain('overloaded');
  await expect(server.history(refusals[0]?.id as string)).rejects.toMatchObject({ code: status.NOT_FOUND });

  await server.signal('wide', 'during');
  expect(signalNames(await server.history('wide'))).toEqual(['during']);
  await takeActivities(server, BACKLOG - rounds);
  await expect.poll(async () => (await flood(server, `after-${rounds++}`)).refusals).toEqual([]);
});

test('a backlog that no worker polls turns no start away', async () => {
  const server = await startTestServer({ limits: { busyPercent: 1 } });
  await pileUpActivities(server);
  expect((await flood(server, 'order')).refusals).toEqual([]);
});

test('a server with time to spare turns no start away, however long the backlog', async () => {
  const server = await startTestServer({ limits: { busyPercent: 100 } });
  await pileUpActivities(server);
  await takeActivities(server, 1);
  expect((await flood(server, 'order')).refusals).toEqual([]);
});

test('while Postgres is slow, only so many starts wait for it, and calls for running workflows are not refused', async () => {
  // The limit is each node's own.
  const server = await startTestServer({ limits: { pendingStarts: 3 }, nodes: 1 });
  const { runId } = await server.start('running', { requestId: 'first' });
  const blocker = new pg.Client(server.databaseUrl);
  await blocker.connect();
  onTestFinished(() => blocker.end());
  await blocker.query('begin; lock table perdure.history');

  const starts = range(4).map((index) => server.start(`order-${index}`));
  await expect(Promise.race(starts)).rejects.toMatchObject({
    code: status.RESOURCE_EXHAUSTED,
    details: expect.stringContaining('--limit-pending-starts'),
  });
  const withSignal = { namespace, workflowId: 'other', workflowType: { name: 'order' }, signalName: 'paid' };
  await expect(
    server.client.SignalWithStartWorkflowExecution({ ...withSignal, taskQueue: { name: 'orders' } }),
  ).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
  const signalling = server.signal('running', 'paid');
  const repeating = server.start('running', { requestId: 'first' });
  const joining = server.client.SignalWithStartWorkflowExecution({
    ...withSignal,
    workflowId: 'running',
    taskQueue: { name: 'orders' },
  });
  // Calls on one connection arrive in order, so this refusal shows that those three came while starts were being shed.
  await expect(server.start('surplus')).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });

  await blocker.query('commit');
  await signalling;
  expect([(await repeating).runId, (await joining).runId]).toEqual([runId, runId]);
  const outcomes = await Promise.allSettled(starts);
  expect(outcomes.filter((outcome) => outcome.status === 'fulfilled')).toHaveLength(3);
  expect((await server.start('later')).started).toBe(true);
});
