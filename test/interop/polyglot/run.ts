// One order across three official SDKs: a workflow in Go, its activity in Python and its child in TypeScript.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { Client, Connection, type WorkflowHandle, WorkflowUpdateFailedError } from '@temporalio/client';
import { installWorkers } from './install.ts';
import { withWorkers } from './workers.ts';

const TIME_LIMIT_MS = 120_000;

/** Runs the order in the namespace `default` of the server at `address`, and throws if anything is amiss. */
export async function runPolyglot(address: string): Promise<void> {
  const programs = await installWorkers();
  const queuePrefix = `polyglot-${randomUUID()}`;
  const connection = await Connection.connect({ address });
  const client = new Client({ connection });
  try {
    await withWorkers(programs, [address, queuePrefix], () =>
      connection.withDeadline(Date.now() + TIME_LIMIT_MS, () => placeOrder(client, queuePrefix)),
    );
  } finally {
    await connection.close();
  }
}

async function placeOrder(client: Client, queuePrefix: string): Promise<void> {
  const orderId = `order-${randomUUID()}`;
  const order = await client.workflow.start('Order', {
    workflowId: orderId,
    taskQueue: `${queuePrefix}-go`,
    args: [{ queuePrefix, orderId }],
    workflowExecutionTimeout: TIME_LIMIT_MS,
  });
  const addItem = (cents: number): Promise<number> => order.executeUpdate('addItem', { args: [cents] });

  assert.equal(await addItem(1200), 1200);
  await assert.rejects(addItem(-5), (error) => {
    assert.ok(error instanceof WorkflowUpdateFailedError);
    assert.equal(error.cause?.message, 'a price of -5 cents is not positive');
    return true;
  });
  assert.equal(await addItem(350), 1550);
  assert.deepEqual(await order.query('status'), { stage: 'open', cents: 1550 });

  await order.signal('checkOut', 'Zürich');
  const shipped = {
    stage: 'shipped',
    cents: 1550,
    receipt: `Python charged 1550 cents against hold-${orderId} on attempt 2`,
    tracking: `TypeScript shipped ${orderId} to Zürich`,
  };
  assert.deepEqual(await order.result(), shipped);
  assert.deepEqual(await order.query('status'), shipped);
  await checkHistory(order);
}

/** The right result could hide a task that an SDK refused and then got through on a retry. */
async function checkHistory(order: WorkflowHandle): Promise<void> {
  const events = (await order.fetchHistory()).events ?? [];
  const taskFailures = events.flatMap((event) => event.workflowTaskFailedEventAttributes ?? []);
  assert.deepEqual(taskFailures, []);
  const updates = events.filter((event) => event.workflowExecutionUpdateAcceptedEventAttributes);
  assert.equal(updates.length, 2, 'the history holds the two accepted updates, and not the rejected one');
}
