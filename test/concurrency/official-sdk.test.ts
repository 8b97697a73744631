import { Client, Connection } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { finish } from '../support/server.ts';
import { ORDERS, startLimitedServer } from './support.ts';

test("the official client's fairness key is the key, and its description says what a run waits for", async () => {
  const server = await startLimitedServer(ORDERS);
  const connection = await Connection.connect({ address: server.address });
  onTestFinished(() => connection.close());
  const start = (workflowId) =>
    new Client({ connection }).workflow.start('order', {
      workflowId,
      taskQueue: 'orders',
      priority: { fairnessKey: 'acme' },
    });
  await start('holder');
  const task = await server.pollWorkflowTask();

  const waiter = await start('waiter');

  expect((await waiter.describe()).searchAttributes).toEqual({
    PerdureWaitingFor: ['a slot of concurrency limit "orders" with key "acme"'],
  });
  await server.complete(task, finish);
  await server.pollWorkflowTask();
  expect((await waiter.describe()).searchAttributes).toEqual({});
});
