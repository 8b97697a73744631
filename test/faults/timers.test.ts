import { fileURLToPath } from 'node:url';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { expect, onTestFinished, test } from 'vitest';
import { deploy, eventTypes } from './deployment.ts';
import type { sleeper } from './workflows.ts';

const VALUES = Array.from({ length: 200 }, (_unused, index) => index);
const TASK_QUEUE = 'sleepers';
const PATIENCE = { timeout: 120_000, interval: 250 };

// The worker would warn of every call that fails while the server is down.
Runtime.install({ logger: new DefaultLogger('ERROR'), telemetryOptions: { logging: { filter: 'ERROR' } } });

test('200 workflows with timers all complete when the server is killed under them', { timeout: 300_000 }, async () => {
  const { address, client, killAndRestartServer } = await deploy();
  const connection = await NativeConnection.connect({ address });
  onTestFinished(() => connection.close());
  const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
  const worker = await Worker.create({
    connection,
    taskQueue: TASK_QUEUE,
    workflowsPath,
    // On a busy machine, a worker that holds many tasks at once lets them all time out.
    maxConcurrentWorkflowTaskExecutions: 4,
    maxCachedWorkflows: VALUES.length,
  });

  const handles = await Promise.all(
    VALUES.map((value) =>
      client.workflow.start<typeof sleeper>('sleeper', {
        workflowId: `sleeper-${value}`,
        taskQueue: TASK_QUEUE,
        // From 0.1 to 6 s, so that timers fall due before the kill, while the server is down, and after it is back.
        args: [value, 100 + value * 30],
        // A task that was handed out as the server died comes back only by timing out.
        workflowTaskTimeout: '5s',
      }),
    ),
  );

  const results = await worker.runUntil(async () => {
    const last = client.workflow.getHandle(`sleeper-${VALUES.at(-1)}`);
    await expect.poll(() => eventTypes(last), PATIENCE).toContain('TIMER_STARTED');
    // None can end without its signal, so all 200 are running at the kill, however slow the machine is.
    await killAndRestartServer();
    // The timers must fire unprompted: a signal would wake the run, and hide a timer that the server had forgotten.
    for (const handle of handles) await expect.poll(() => eventTypes(handle), PATIENCE).toContain('TIMER_FIRED');
    await Promise.all(handles.map((handle) => handle.signal('finish')));
    return Promise.all(handles.map((handle) => handle.result()));
  });

  expect(results).toEqual(VALUES);
  for (const types of await Promise.all(handles.map(eventTypes))) {
    expect(types.filter((type) => type.startsWith('TIMER_'))).toEqual(['TIMER_STARTED', 'TIMER_FIRED']);
  }
});
