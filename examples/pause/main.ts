import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import { activities, bank } from './activities.ts';
import { order } from './workflows.ts';

const taskQueue = 'pause';
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('ERROR');
const worker = await Worker.create({ connection, taskQueue, workflowsPath, activities, logger });
const { workflow, workflowService } = new Client({ connection });

await worker.runUntil(async () => {
  const namespace = 'default';
  const workflowId = randomUUID();
  const handle = await workflow.start(order, { taskQueue, workflowId });
  while ((await handle.describe()).raw.pendingActivities[0]?.attempt !== 2) await sleep(50);

  await workflowService.pauseWorkflowExecution({ namespace, workflowId, identity: 'on-call', reason: 'bank outage' });
  const { status, raw } = await handle.describe();
  const pause = raw.workflowExtendedInfo?.pauseInfo;
  console.log(`${status.name} by ${pause?.identity}: ${pause?.reason}`);

  await workflowService.updateActivityOptions({
    namespace,
    execution: { workflowId },
    type: 'charge',
    activityOptions: { retryPolicy: { initialInterval: { seconds: 1 } } },
    updateMask: { paths: ['retry_policy.initial_interval'] },
  });
  await sleep(1500);
  console.log('The second attempt is due, but waits');

  bank.isUp = true;
  await workflowService.unpauseWorkflowExecution({ namespace, workflowId, identity: 'on-call' });
  await handle.result();
});
await connection.close();
