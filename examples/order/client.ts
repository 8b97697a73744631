// Places one order and waits for its receipt.
import { randomUUID } from 'node:crypto';
import { Client, Connection } from 'perdure/client';
import { orderWorkflow } from './workflows.ts';

const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const client = new Client({ connection });

const id = `order-${randomUUID().slice(0, 8)}`;
const order = await client.workflow.start(orderWorkflow, {
  workflowId: id,
  taskQueue: 'orders',
  args: [{ id, customer: 'Bob', product: 'kettle', amountCents: 4900 }],
});
console.log(`Placed ${id}`);
console.log(await order.result());
await connection.close();
