// Runs a group of end-to-end tests twice: on a worker that keeps runs in memory, and on one that replays at every task.
import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, type ClientOptions, Connection, type WorkflowHandle } from 'perdure/client';
import { DefaultLogger, type LogEntry, NativeConnection, Worker, type WorkerOptions } from 'perdure/worker';
import { afterAll, beforeAll, describe } from 'vitest';
import { connectRawClient } from '../../../proto/client.ts';
import { EventType, type HistoryEvent, WorkflowService } from '../../../proto/generated/api.ts';
import { address } from './address.ts';

export const MODES = [
  { mode: 'cached', maxCachedWorkflows: 1000 },
  { mode: 'replayed', maxCachedWorkflows: 0 },
] as const;

export type Harness = ReturnType<typeof useWorker> & { readonly mode: (typeof MODES)[number]['mode'] };

export interface HarnessOptions extends Partial<WorkerOptions> {
  readonly client?: ClientOptions;
}

/** The path of a file beside a test. */
export function beside(testUrl: string, name: string): string {
  return fileURLToPath(new URL(name, testUrl));
}

/** The tests of a group run at the same time, so each takes `expect` from its context where it polls. */
export function describeInBothModes(title: string, options: HarnessOptions, body: (harness: Harness) => void): void {
  describe.concurrent.each(MODES)(`${title}, $mode`, ({ mode, maxCachedWorkflows }) => {
    body(Object.assign(useWorker({ ...options, maxCachedWorkflows }), { mode }));
  });
}

/** A worker on a queue of its own, and a client, for the tests of the enclosing group. */
export function useWorker({ client: clientOptions, ...workerOptions }: HarnessOptions) {
  const taskQueue = `queue-${randomUUID()}`;
  const logs: LogEntry[] = [];
  const connection = Connection.lazy({ address });
  const client = new Client({ connection, dataConverter: workerOptions.dataConverter, ...clientOptions });
  const raw = connectRawClient(WorkflowService, address);
  let stopWorker = async () => {};

  beforeAll(async () => {
    const workerConnection = await NativeConnection.connect({ address });
    const logger = new DefaultLogger('DEBUG', (entry) => logs.push(entry));
    const worker = await Worker.create({ connection: workerConnection, taskQueue, logger, ...workerOptions });
    const running = worker.run();
    stopWorker = async () => {
      worker.shutdown();
      await running;
      await workerConnection.close();
    };
  });
  afterAll(async () => {
    await stopWorker();
    await connection.close();
    raw.close();
  });

  // The task timeout is long so that no task times out on a busy machine.
  const options = () => ({ taskQueue, workflowId: randomUUID(), workflowTaskTimeout: 60_000 });
  // biome-ignore lint/suspicious/noExplicitAny: any workflow function
  type AnyWorkflow = string | ((...args: any[]) => Promise<unknown>);
  const start = (workflow: AnyWorkflow, ...args: unknown[]): Promise<WorkflowHandle> =>
    client.workflow.start(workflow, { ...options(), args });

  async function events({ workflowId }: { workflowId: string }, runId = ''): Promise<readonly HistoryEvent[]> {
    const page = await raw.GetWorkflowExecutionHistory({ namespace: 'default', execution: { workflowId, runId } });
    return page.history?.events ?? [];
  }

  return {
    client,
    raw,
    taskQueue,
    logs,
    options,
    start,
    events,
    execute: async (workflow: AnyWorkflow, ...args: unknown[]) => (await start(workflow, ...args)).result(),
    eventNames: async (handle: { workflowId: string }) => (await events(handle)).map((e) => EventType[e.eventType]),
  };
}
