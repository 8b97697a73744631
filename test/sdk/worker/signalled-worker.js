// A worker in a process of its own, for tests of signals and of the default log output.
import { cancelled, log } from 'perdure/activity';
import { NativeConnection, Runtime, Worker } from 'perdure/worker';

const [address, taskQueue] = process.argv.slice(2);

const activities = {
  async wait(text) {
    log.warn(text, { text, error: new Error(text) });
    await cancelled();
  },
};

Runtime.install({ shutdownSignals: ['SIGHUP'] });
const connection = await NativeConnection.connect({ address });
const worker = await Worker.create({ connection, taskQueue, activities });
await worker.run();
await connection.close();
console.log(worker.getState());
