// `npm run example`: places an order, kills its worker between the charge and the shipment, and starts another.
import assert from 'node:assert/strict';
import type { WorkflowHandle } from 'perdure/client';
import { TestWorkflowEnvironment } from 'perdure/testing';
import { WorkerProcess } from './worker-process.ts';
import { orderWorkflow } from './workflows.ts';

// Exiting ends the workers and removes the database, which dying of a signal would not all do.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

async function isWaitingToShip(order: WorkflowHandle): Promise<boolean> {
  const { raw } = await order.describe();
  return raw.pendingActivities.some(({ activityType }) => activityType?.name === 'shipPackage');
}

console.log('Starting a server on a temporary database');
const server = await TestWorkflowEnvironment.createLocal();
try {
  // This worker does not serve `shipping`, so the order is sure to be half-way when it is killed.
  const first = new WorkerProcess('worker 1', server.address, ['orders', 'payments']);
  const order = await server.client.workflow.start(orderWorkflow, {
    workflowId: 'order-1',
    taskQueue: 'orders',
    args: [{ id: 'order-1', customer: 'Bob', product: 'kettle', amountCents: 4900 }],
  });
  while (!(await isWaitingToShip(order))) await first.during(server.sleep(50));
  await first.kill();
  console.log('Killed worker 1 with SIGKILL: the order is paid, but not shipped');

  const second = new WorkerProcess('worker 2', server.address, ['orders', 'payments', 'shipping']);
  const receipt = await second.during(order.result());
  await second.kill();

  const count = (verb: string): number =>
    [...first.lines, ...second.lines].filter((line) => line.startsWith(verb)).length;
  console.log('The order is complete:', receipt);
  console.log(`Charges: ${count('Charged')}. Shipments: ${count('Shipped')}.`);
  assert.deepEqual([count('Charged'), count('Shipped')], [1, 1]);
} finally {
  await server.teardown();
}
