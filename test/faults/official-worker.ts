// The order example's code on Temporal's own worker. The argument is the task queue to serve.
import { createRequire } from 'node:module';
import { DefaultLogger, NativeConnection, Runtime, Worker, type WorkerOptions } from '@temporalio/worker';
import * as activities from '../../examples/order/activities.ts';
import { packagePath } from '../../proto/package-files.ts';

const [taskQueue = ''] = process.argv.slice(2);
const alias = { 'perdure/workflow': createRequire(import.meta.url).resolve('@temporalio/workflow') };
const workflows: Partial<WorkerOptions> = {
  workflowsPath: packagePath('examples/order/workflows.ts'),
  stickyQueueScheduleToStartTimeout: '2s',
  bundlerOptions: {
    webpackConfigHook: (config) => ({
      ...config,
      resolve: { ...config.resolve, alias: { ...config.resolve?.alias, ...alias } },
    }),
  },
};

Runtime.install({ logger: new DefaultLogger('ERROR') });
const connection = await NativeConnection.connect({ address: process.env.PERDURE_ADDRESS });
const worker = await Worker.create({ connection, taskQueue, ...(taskQueue === 'orders' ? workflows : { activities }) });
await worker.run();
await connection.close();
