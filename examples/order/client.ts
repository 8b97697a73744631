// Places one order and waits for its receipt.
import { randomUUID } from 'node:crypto';
import { Client, Connection } from '@temporalio/client';
import type { orderWorkflow } from './workflows.ts';

const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const client = new Client({ connection });

const order = await client.workflow.start<typeof orderWorkflow>('orderWorkflow', {
  workflowId: `order-${randomUUID().slice(0, 8)}`,
  taskQueue: 'orders',
  args: [{ customerId: 'Bob', productId: 'widget-1000', amountCents: 100_000, quantity: 2 }],
});
console.log(`Placed ${order.workflowId}`);
console.log(await order.result());
await connection.close();
