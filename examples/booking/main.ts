import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, Connection, WorkflowFailedError } from 'perdure/client';
import { rootCause } from 'perdure/common';
import { DefaultLogger, Worker } from 'perdure/worker';
import * as activities from './activities.ts';
import { bookTrip } from './workflows.ts';

const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('ERROR');
const worker = await Worker.create({ connection, taskQueue: 'booking', workflowsPath, activities, logger });
const client = new Client({ connection });

await worker.runUntil(async () => {
  for (const city of ['Lisbon', 'Venice']) {
    try {
      await client.workflow.execute(bookTrip, { taskQueue: 'booking', workflowId: randomUUID(), args: [city] });
      console.log(`${city} is booked`);
    } catch (error) {
      if (!(error instanceof WorkflowFailedError)) throw error;
      console.log(`${city} is not booked: ${rootCause(error.cause)}`);
    }
  }
});
await connection.close();
