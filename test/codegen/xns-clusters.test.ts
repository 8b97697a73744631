import { Client, Connection } from 'perdure/client';
import { expect, onTestFinished, test } from 'vitest';
import { address } from '../sdk/support/address.ts';
import { beside } from '../sdk/support/harness.ts';
import { testDatabaseUrl } from '../support/server.ts';
import { spawnNode, startServerProcess } from '../support/server-process.ts';
import { FreightClient } from './generated/freight/v1/freight_perdure_client.ts';
import { eventsOf, runWorker, TARGETS } from './support/freight.ts';
import { unique } from './support/workshop.ts';

test('between two servers, a calling worker is killed midway: the target runs once, and the caller gets its result', async () => {
  const other = await startServerProcess(['start', '--database-url', await testDatabaseUrl(), '--host', '127.0.0.1']);
  const [home, away] = [address, other.address].map(
    (at) => new Client({ connection: Connection.lazy({ address: at }) }),
  );
  onTestFinished(async () => void (await Promise.all([home.connection.close(), away.connection.close()])));
  const taskQueue = unique();
  const script = beside(import.meta.url, 'support/xns-worker.ts');
  const spawnCaller = () => spawnNode(['--import', 'tsx', script, taskQueue, address, other.address]);
  const doomed = spawnCaller();
  onTestFinished(await runWorker({ connection: away.connection, taskQueue: 'freight', workflowsPath: TARGETS }));

  const options = { parentClosePolicy: 'TERMINATE', activity: { heartbeatTimeout: '2s' } };
  const caller = await home.workflow.start('ship', { taskQueue, workflowId: unique(), args: ['Far Away', options] });
  const target = new FreightClient(away).getShip('ship/far-away');
  await expect.poll(() => target.handle.describe()).toMatchObject({ status: { name: 'RUNNING' } });
  const { runId } = await target.handle.describe();
  await doomed.kill('SIGKILL');

  // The target closes while nobody waits for it, so its id is free for a second run.
  await target.load({ label: 'tea' });
  await target.depart();
  await target.result();
  spawnCaller();

  expect(await caller.result()).toEqual(['tea']);
  expect((await target.handle.describe()).runId).toBe(runId);
  const [{ attempt, lastFailure }] = await eventsOf(caller, 'activityTaskStarted');
  expect(attempt).toBeGreaterThan(1);
  expect(lastFailure.timeoutFailureInfo).toBeDefined();
});
