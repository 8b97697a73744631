// Serves the task queues named on the command line, or all three.
import { fileURLToPath } from 'node:url';
import { DefaultLogger, NativeConnection, Runtime, Worker, type WorkerOptions } from 'perdure/worker';
import { chargeCard, shipPackage } from './activities.ts';

const WORK_BY_QUEUE: Readonly<Record<string, Partial<WorkerOptions>>> = {
  orders: {
    workflowsPath: fileURLToPath(new URL('./workflows.ts', import.meta.url)),
    // How long an order waits for the worker that last ran it, before any other may take over.
    stickyQueueScheduleToStartTimeout: '1s',
  },
  payments: { activities: { chargeCard } },
  shipping: { activities: { shipPackage } },
};

const named = process.argv.slice(2);
const unknown = named.find((queue) => !Object.hasOwn(WORK_BY_QUEUE, queue));
if (unknown !== undefined) {
  console.error(`There is no task queue "${unknown}"; name any of ${Object.keys(WORK_BY_QUEUE).join(', ')}.`);
  process.exit(1);
}
const queues = named.length > 0 ? named : Object.keys(WORK_BY_QUEUE);

Runtime.install({ logger: new DefaultLogger('WARN') });
const connection = await NativeConnection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workers = await Promise.all(
  queues.map((taskQueue) => Worker.create({ connection, taskQueue, ...WORK_BY_QUEUE[taskQueue] })),
);
console.log(`Serving ${queues.join(', ')}`);
await Promise.all(workers.map((worker) => worker.run()));
await connection.close();
