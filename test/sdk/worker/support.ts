import { randomUUID } from 'node:crypto';
import { Connection } from 'perdure/client';
import { DefaultLogger, type LogEntry, Worker, type WorkerOptions } from 'perdure/worker';
import type { TestContext } from 'vitest';
import { address } from '../support/address.ts';
import { beside } from '../support/harness.ts';

export const workflowsPath = beside(import.meta.url, 'workflows.ts');

export const ONCE = { retry: { maximumAttempts: 1 } };
export const QUICK_RETRIES = { retry: { initialInterval: 10, backoffCoefficient: 1 } };

/** A promise that a test or an activity resolves when it chooses. */
export function gate<Value = void>() {
  let open!: (value: Value) => void;
  const opened = new Promise<Value>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** What the activity failed with, from under the errors of its workflow. */
export async function activityError(result: Promise<unknown>) {
  let error = await result.then(
    (value) => Promise.reject(new Error(`The workflow returned ${JSON.stringify(value)}`)),
    (thrown) => thrown,
  );
  while (error.name === 'WorkflowFailedError' || error.name === 'ActivityFailure') error = error.cause;
  return error;
}

/** A worker on a queue of its own, which is stopped when the test ends. */
export async function createWorker({ onTestFinished }: TestContext, options: Partial<WorkerOptions>, at = address) {
  const logs: LogEntry[] = [];
  const logger = new DefaultLogger('DEBUG', (entry) => logs.push(entry));
  const { taskQueue = `queue-${randomUUID()}` } = options;
  const connection = options.connection ?? Connection.lazy({ address: at });
  let running: Promise<void> | undefined;
  let worker: Worker | undefined;
  onTestFinished(async () => {
    if (running !== undefined) worker?.shutdown();
    await running?.catch(() => {});
    await connection.close();
  });
  const created = await Worker.create({ connection, taskQueue, logger, ...options });
  worker = created;
  const run = () => {
    running = created.run();
    running.catch(() => {});
    return running;
  };
  return { worker, taskQueue, logs, run };
}

export async function startWorker(context: TestContext, options: Partial<WorkerOptions>, at = address) {
  const created = await createWorker(context, options, at);
  return { ...created, running: created.run() };
}
