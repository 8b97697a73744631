import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Client, Connection, type TransactionRequest } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import pg from 'pg';
import { fulfil } from './workflows.ts';

const taskQueue = 'transaction';
const database = new pg.Client(process.env.PERDURE_DATABASE_URL);
await database.connect();
await database.query('create temporary table orders (id text primary key, cents integer check (cents > 0))');

const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const worker = await Worker.create({ connection, taskQueue, workflowsPath, logger: new DefaultLogger('WARN') });
const { workflow } = new Client({ connection });
const requests = workflow.inTransaction(database);

/** The order and its workflow come to exist together, or not at all. */
async function placeOrder(product: string, cents: number): Promise<TransactionRequest> {
  await database.query('begin');
  const request = await requests.start(fulfil, { taskQueue, workflowId: randomUUID(), args: [product] });
  try {
    await database.query('insert into orders values ($1, $2)', [request.workflowId, cents]);
    await database.query('commit');
  } catch {
    await database.query('rollback');
  }
  return request;
}

async function awaitOutcome({ requestId }: TransactionRequest): Promise<string> {
  for (;;) {
    const request = await requests.describe(requestId);
    if (request?.state !== 'Pending') return request?.state ?? 'Rolled back';
    await sleep(50);
  }
}

await worker.runUntil(async () => {
  console.log(`The toaster: ${await awaitOutcome(await placeOrder('toaster', -1))}`);
  const kettle = await placeOrder('kettle', 4900);
  console.log(`The kettle: ${await awaitOutcome(kettle)}`);

  // Plain SQL does it too, from any language.
  const pay = `select perdure.signal_workflow(id, 'paid', jsonb_build_array(cents)) from orders`;
  await database.query(pay);
  console.log(await workflow.getHandle<typeof fulfil>(kettle.workflowId).result());
});
await Promise.all([connection.close(), database.end()]);
