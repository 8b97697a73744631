// A worker whose second local activity never ends, for a test to kill.
import { NativeConnection, Worker } from 'perdure/worker';

const [address, taskQueue, workflowsPath] = process.argv.slice(2);
const activities = { note: async () => 'from the dead worker', hold: () => new Promise(() => {}) };
const connection = await NativeConnection.connect({ address });
await (await Worker.create({ connection, taskQueue, workflowsPath, activities })).run();
