import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import * as activities from './activities.ts';
import { billEveryone } from './workflows.ts';

const taskQueue = 'fan-out';
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('WARN');
const worker = await Worker.create({ connection, taskQueue, workflowsPath, activities, logger });
const client = new Client({ connection });

// The result is that of the last run in the chain.
const cents = await worker.runUntil(client.workflow.execute(billEveryone, { taskQueue, workflowId: randomUUID() }));
console.log(`Billed ${cents} cents in all`);
await connection.close();
