// A calling worker as a process of its own. Arguments: its task queue, its server's address, and that of the target's.
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { Worker } from 'perdure/worker';
import { FreightClient, freightXnsActivities } from '../generated/freight/v1/freight_perdure_client.ts';

const [taskQueue, ...addresses] = process.argv.slice(2);
const [home, away] = addresses.map((address) => Connection.lazy({ address }));
const worker = await Worker.create({
  connection: home,
  taskQueue,
  workflowsPath: fileURLToPath(new URL('../code/xns-callers.ts', import.meta.url)),
  activities: freightXnsActivities(new FreightClient(new Client({ connection: away }))),
  // No task then waits for a worker that has been killed.
  maxCachedWorkflows: 0,
});
await worker.run();
await Promise.all([home.close(), away.close()]);
