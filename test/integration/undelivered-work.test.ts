import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { TaskQueueType } from '../../proto/generated/api.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { activity, namespace, startTestServer, testDatabaseUrl } from '../support/server.ts';

test('an eager activity whose reply is never sent keeps its only attempt', async () => {
  const proxy = await startPostgresProxy(await testDatabaseUrl());
  const server = await startTestServer({ databaseUrl: proxy.url });
  await server.start('order');
  const task = await server.pollWorkflowTask();

  proxy.loseNextCommitAnswer();
  const eager = activity('charge', { requestEagerExecution: true, retryPolicy: { maximumAttempts: 1 } });
  await expect(server.complete(task, eager)).rejects.toThrow();

  expect(await server.pollActivityTask()).toMatchObject({ activityId: 'charge', attempt: 1 });
});

test('a worker that shuts down one type of poll keeps its others', async () => {
  const { client, start } = await startTestServer();
  const worker = { namespace, identity: 'worker', workerInstanceKey: 'instance' };
  const taskQueue = { name: 'orders' };
  const workflowPoll = client.PollWorkflowTaskQueue({ ...worker, taskQueue });
  const activityPoll = client.PollActivityTaskQueue({ ...worker, taskQueue });
  for (const taskQueueType of [TaskQueueType.Workflow, TaskQueueType.Activity]) {
    while ((await client.DescribeTaskQueue({ namespace, taskQueue, taskQueueType })).pollers.length === 0)
      await sleep(20);
  }

  await client.ShutdownWorker({ ...worker, taskQueue: 'orders', taskQueueTypes: [TaskQueueType.Activity] });
  expect((await activityPoll).taskToken).toHaveLength(0);
  await start('order');
  expect((await workflowPoll).workflowExecution?.workflowId).toBe('order');
});
