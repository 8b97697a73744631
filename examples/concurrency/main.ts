import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import * as activities from './activities.ts';
import { transfer } from './workflows.ts';

const taskQueue = 'concurrency';
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('WARN');
const worker = await Worker.create({ connection, taskQueue, workflowsPath, activities, logger });
const client = new Client({ connection });

function payInto(account: string): Promise<void> {
  const priority = { fairnessKey: account };
  return client.workflow.execute(transfer, { taskQueue, workflowId: randomUUID(), args: [account, 100], priority });
}

await worker.runUntil(Promise.all(['ada', 'ada', 'ada', 'bob', 'bob'].map(payInto)));
for (const account of ['ada', 'bob']) console.log(`${account} has ${await activities.readBalance(account)} cents`);
await connection.close();
