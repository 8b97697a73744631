// A namespace of its own for the Freight service, and workers in the default one that call it.
import { Client, Connection, type WorkflowClientInterceptor, type WorkflowHandle } from 'perdure/client';
import { DefaultLogger, Worker, type WorkerOptions } from 'perdure/worker';
import { afterAll, beforeAll } from 'vitest';
import { address } from '../../sdk/support/address.ts';
import { beside } from '../../sdk/support/harness.ts';
import { AlarmClient, alarmXnsActivities } from '../generated/alarm/v1/alarm_perdure_client.ts';
import { FreightClient, freightXnsActivities } from '../generated/freight/v1/freight_perdure_client.ts';
import { unique } from './workshop.ts';

export const CALLERS = beside(import.meta.url, '../code/xns-callers.ts');
export const TARGETS = beside(import.meta.url, '../code/xns-targets.ts');
export const QUICK = { heartbeatInterval: 200, activity: { heartbeatTimeout: 40_000, retry: { initialInterval: 50 } } };

/** Resolves to a function that stops it. */
export async function runWorker(options: WorkerOptions): Promise<() => Promise<void>> {
  const logger = new DefaultLogger('ERROR');
  const worker = await Worker.create({ logger, maxHeartbeatThrottleInterval: 200, ...options });
  const running = worker.run();
  return async () => {
    if (worker.getState() === 'RUNNING') worker.shutdown();
    await running;
  };
}

export async function eventsOf(handle: WorkflowHandle, type: string) {
  const { events } = await handle.fetchHistory();
  return events.flatMap((event) => event[`${type}EventAttributes`] ?? []);
}

interface FreightOptions extends Partial<WorkerOptions> {
  /** For the client through which the calling worker reaches the target. */
  readonly interceptor?: WorkflowClientInterceptor;
}

export function useFreight({ interceptor = {}, ...callerOptions }: FreightOptions) {
  const namespace = unique();
  const taskQueue = unique();
  const connection = Connection.lazy({ address });
  const home = new Client({ connection });
  const away = new Client({ connection, namespace });
  const freight = new FreightClient(away);
  const stops: (() => Promise<void>)[] = [];

  beforeAll(async () => {
    const workflowExecutionRetentionPeriod = { seconds: 86_400 };
    await connection.workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod });
    const remote = new Client({ connection, namespace, interceptors: { workflow: [interceptor] } });
    const activities = [freightXnsActivities(new FreightClient(remote)), alarmXnsActivities(new AlarmClient(remote))];
    const workers = [
      runWorker({ connection, namespace, taskQueue: 'freight', workflowsPath: TARGETS }),
      runWorker({ connection, taskQueue, workflowsPath: CALLERS, activities, ...callerOptions }),
    ];
    stops.push(...(await Promise.all(workers)));
  });
  afterAll(async () => {
    await Promise.all(stops.map((stop) => stop()));
    await connection.close();
  });

  // The task timeout is long so that no task times out on a busy machine.
  const start = (workflow: string, ...args: unknown[]): Promise<WorkflowHandle> =>
    home.workflow.start(workflow, { taskQueue, workflowId: unique(), workflowTaskTimeout: 60_000, args });

  return {
    namespace,
    home,
    away,
    freight,
    start,
    execute: async (workflow: string, ...args: unknown[]) => (await start(workflow, ...args)).result(),

    /** `NONE` until the target exists. */
    statusOf: (workflowId: string): Promise<string> =>
      away.workflow
        .getHandle(workflowId)
        .describe()
        .then(
          ({ status }) => status.name,
          () => 'NONE',
        ),

    /** A worker with only these activities, and the options that send a call to it. */
    async activityWorker(activities: WorkerOptions['activities'], queue = unique()) {
      const stop = await runWorker({ connection, taskQueue: queue, activities });
      stops.push(stop);
      return { stop, queue, options: { ...QUICK, activity: { ...QUICK.activity, taskQueue: queue } } };
    },
  };
}
