import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, Connection, WorkflowUpdateFailedError } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import { decide, expenseClaim, status } from './workflows.ts';

const taskQueue = 'approval';
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const worker = await Worker.create({ connection, taskQueue, workflowsPath, logger: new DefaultLogger('WARN') });
const { workflow } = new Client({ connection });

await worker.runUntil(async () => {
  const claim = await workflow.start(expenseClaim, { taskQueue, workflowId: randomUUID(), args: ['Ada', '3 days'] });
  try {
    await claim.executeUpdate(decide, { args: [{ by: 'Ada', isApproved: true }] });
  } catch (error) {
    if (!(error instanceof WorkflowUpdateFailedError)) throw error;
    console.log(`Refused: ${error.cause?.message}`);
  }
  console.log(`Ada's claim is ${await claim.query(status)}`);
  await claim.executeUpdate(decide, { args: [{ by: 'Grace', isApproved: true }] });
  console.log(`Ada's claim is ${await claim.result()}`);

  const ignored = await workflow.start(expenseClaim, { taskQueue, workflowId: randomUUID(), args: ['Bob', '1s'] });
  console.log(`Bob's claim is ${await ignored.result()}`);
});
await connection.close();
