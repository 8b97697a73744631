// The TypeScript half of the test: `client <address> <namespace>` or `worker <address> <namespace>/<queue>...`.
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { DefaultLogger, Runtime, Worker } from 'perdure/worker';
import { activities } from './activities.ts';
import { drive } from './client.ts';

const [role, address, ...places] = process.argv.slice(2) as [string, string, string, ...string[]];

async function work(place: string): Promise<void> {
  const [namespace, taskQueue] = place.split('/') as [string, string];
  const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
  const worker = await Worker.create({ connection, namespace, taskQueue, workflowsPath, activities });
  await worker.run();
}

Runtime.install({ logger: new DefaultLogger('WARN') });
const connection = await Connection.connect({ address });
if (role === 'client') console.log(JSON.stringify(await drive(new Client({ connection, namespace: places[0] }))));
else await Promise.all(places.map(work));
await connection.close();
