// The order example, with real worker processes. Nobody serves `shipping` at first, which holds the order between
// its charge and its shipment for as long as a test needs.
import type { WorkflowHandle } from '@temporalio/client';
import { expect, test } from 'vitest';
import type { orderWorkflow } from '../../examples/order/workflows.ts';
import { packagePath } from '../../proto/package-files.ts';
import { spawnNode, type TestProcess } from '../support/server-process.ts';
import { type Deployment, deploy, eventTypes } from './deployment.ts';

const TIMEOUT_MS = 300_000;
const WORKER = 'examples/order/worker.ts';
const OFFICIAL_WORKER = 'test/faults/official-worker.ts';
const CHARGED = 'Charged Bob 4900 cents for order-1';
const SHIPPED = 'Shipped a kettle to Bob for order-1';
const RECEIPT = { chargeId: 'ch_order-1', trackingId: 'tr_order-1' };

function run({ address }: Deployment, file: string, ...args: string[]): TestProcess {
  const env = { PERDURE_ADDRESS: address };
  return spawnNode(['--import', 'tsx', packagePath(file), ...args], { env });
}

async function placeOrderAndAwaitCharge({ client }: Deployment, payments: TestProcess): Promise<WorkflowHandle> {
  const order = await client.workflow.start<typeof orderWorkflow>('orderWorkflow', {
    workflowId: 'order-1',
    taskQueue: 'orders',
    args: [{ id: 'order-1', customer: 'Bob', product: 'kettle', amountCents: 4900 }],
  });
  await payments.waitForOutput(/Charged/);
  const scheduled = async () => (await eventTypes(order)).filter((type) => type === 'ACTIVITY_TASK_SCHEDULED');
  await expect.poll(scheduled).toHaveLength(2);
  return order;
}

/** Ends the workers, and returns all that they did to the outside world for the order. */
async function effectsOf(...workers: TestProcess[]): Promise<string[]> {
  const exits = await Promise.all(workers.map((worker) => worker.kill('SIGKILL')));
  return exits.flatMap(({ stdout }) => stdout.match(/^(Charged|Shipped) .*order-1$/gm) ?? []);
}

test('the server is killed between charge and ship, with an official worker for each queue', {
  timeout: TIMEOUT_MS,
}, async () => {
  const deployment = await deploy();
  const orders = run(deployment, OFFICIAL_WORKER, 'orders');
  const payments = run(deployment, OFFICIAL_WORKER, 'payments');
  const order = await placeOrderAndAwaitCharge(deployment, payments);

  await deployment.killAndRestartServer();
  const shipping = run(deployment, OFFICIAL_WORKER, 'shipping');

  expect(await order.result()).toMatchObject(RECEIPT);
  expect(await effectsOf(orders, payments, shipping)).toEqual([CHARGED, SHIPPED]);
});

test('the worker is killed between charge and ship, and another takes over', { timeout: TIMEOUT_MS }, async () => {
  const deployment = await deploy();
  const first = run(deployment, WORKER, 'orders', 'payments');
  const order = await placeOrderAndAwaitCharge(deployment, first);

  await first.kill('SIGKILL');
  const second = run(deployment, WORKER);

  expect(await order.result()).toMatchObject(RECEIPT);
  const nextOrder = await run(deployment, 'examples/order/client.ts').exited;
  expect(nextOrder).toMatchObject({ code: 0, stdout: expect.stringContaining('trackingId') });
  expect(await effectsOf(first, second)).toEqual([CHARGED, SHIPPED]);
});
