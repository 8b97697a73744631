import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import { type Reports, report } from './workflows.ts';

const outbox = new EventEmitter();
const activities: Reports = {
  async sendReport(issue) {
    console.log(`Sent report ${issue}`);
    outbox.emit(`report ${issue}`);
  },
};

// A queue of its own, so that this worker meets no run that an earlier try left behind.
const taskQueue = `reports-${randomUUID()}`;
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('WARN');
const worker = await Worker.create({ connection, taskQueue, workflowsPath, activities, logger });

const schedule = await new Client({ connection }).schedule.create({
  scheduleId: taskQueue,
  // For weekdays at nine: { cronExpressions: ['0 9 * * MON-FRI'], timezone: 'Europe/Paris' }
  spec: { intervals: [{ every: '1s' }] },
  action: { type: 'startWorkflow', workflowType: report, taskQueue, workflowExecutionTimeout: '5 minutes' },
  policies: { overlap: 'SKIP' },
});
try {
  await worker.runUntil(async () => {
    await once(outbox, 'report 2');
    await schedule.pause('Two are enough');
  });
  const { state } = await schedule.describe();
  console.log(`Paused: ${state.note}`);
} finally {
  await schedule.delete();
  await connection.close();
}
