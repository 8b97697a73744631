// A server in the test's own process, on real Postgres and real gRPC, and a raw client to drive it.

import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import type { Init } from '../../proto/codec.ts';
import {
  type Command,
  CommandType,
  EventType,
  type HistoryEvent,
  type Payloads,
  type StartWorkflowExecutionRequest,
  WorkflowService,
} from '../../proto/generated/api.ts';
import type { Limits } from '../../server/common/limits.ts';
import type { HookSettings } from '../../server/hooks/settings.ts';
import { startNodes } from './nodes.ts';
import { createTestDatabase } from './postgres.ts';

export const namespace = 'default';

export type TestServer = Awaited<ReturnType<typeof startTestServer>>;

/** An empty database that is dropped when the test ends. */
export async function testDatabaseUrl(): Promise<string> {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  return database.url;
}

/** Call it within a test: the server is stopped when that test ends. */
export async function startTestServer(
  options: { databaseUrl?: string; limits?: Partial<Limits>; nodes?: number; hooks?: HookSettings } = {},
) {
  const databaseUrl = options.databaseUrl ?? (await testDatabaseUrl());
  const logLines: string[] = [];
  const logger = pino({ level: 'debug' }, { write: (line: string) => logLines.push(line) });
  const server = await startNodes({ limits: options.limits, hooks: options.hooks, databaseUrl, logger }, options.nodes);
  const address = `127.0.0.1:${server.port}`;
  const client = connectRawClient(WorkflowService, address);
  const httpUrls = server.nodes.map(({ httpPort }) => `http://127.0.0.1:${httpPort}`);
  const stop = async () => {
    await server.stop();
    client.close();
  };
  onTestFinished(stop);

  return {
    databaseUrl,
    address,
    httpUrls,
    httpUrl: httpUrls[0] as string,
    nodeAddress: server.nodes[0]?.nodeAddress as string,
    client,
    logLines,
    stop,

    start(workflowId: string, fields: Init<StartWorkflowExecutionRequest> = {}) {
      const defaults = { workflowType: { name: 'order' }, taskQueue: { name: 'orders' }, requestId: randomUUID() };
      // Long, so that no task times out on a busy machine.
      const workflowTaskTimeout = { seconds: 120 };
      return client.StartWorkflowExecution({ namespace, workflowId, workflowTaskTimeout, ...defaults, ...fields });
    },

    signal(workflowId: string, signalName: string, requestId: string = randomUUID()) {
      return client.SignalWorkflowExecution({ namespace, workflowExecution: { workflowId }, signalName, requestId });
    },

    pollWorkflowTask(queue = 'orders') {
      return client.PollWorkflowTaskQueue({ namespace, taskQueue: { name: queue } });
    },

    pollActivityTask(queue = 'orders') {
      return client.PollActivityTaskQueue({ namespace, taskQueue: { name: queue } });
    },

    complete({ taskToken }: { taskToken: Uint8Array }, ...commands: Init<Command>[]) {
      return client.RespondWorkflowTaskCompleted({ namespace, taskToken, commands });
    },

    async history(workflowId: string, runId = '') {
      const events: HistoryEvent[] = [];
      let nextPageToken: Uint8Array | undefined;
      do {
        const page = await client.GetWorkflowExecutionHistory({
          namespace,
          execution: { workflowId, runId },
          nextPageToken,
        });
        events.push(...(page.history?.events ?? []));
        nextPageToken = page.nextPageToken;
      } while (nextPageToken.length > 0);
      return events;
    },

    /** Summed over the nodes. */
    async metric(prefix: string) {
      const values = await Promise.all(httpUrls.map((url) => readMetric(url, prefix)));
      return values.every(Number.isNaN) ? Number.NaN : values.reduce((sum, value) => sum + (value || 0), 0);
    },
  };
}

/** The value of the first sample whose line begins with this. */
export async function readMetric(httpUrl: string, prefix: string): Promise<number> {
  const lines = (await (await fetch(`${httpUrl}/metrics`)).text()).split('\n');
  const sample = lines.find((line) => line.startsWith(prefix));
  return Number(sample?.split(' ').at(-1));
}

export function eventNames(events: readonly HistoryEvent[]): string[] {
  return events.map((event) => EventType[event.eventType]);
}

export function signalNames(events: readonly HistoryEvent[]): string[] {
  return events.flatMap((event) => event.workflowExecutionSignaledEventAttributes?.signalName ?? []);
}

export function bytes(data: string | Buffer): Init<Payloads> {
  return { payloads: [{ data: Buffer.from(data) }] };
}

export function activity(
  activityId: string,
  fields: Init<Command['scheduleActivityTaskCommandAttributes']> = {},
): Init<Command> {
  return {
    commandType: CommandType.ScheduleActivityTask,
    scheduleActivityTaskCommandAttributes: {
      activityId,
      activityType: { name: 'charge' },
      taskQueue: { name: 'orders' },
      startToCloseTimeout: { seconds: 300 },
      ...fields,
    },
  };
}

export function timer(timerId: string, seconds: number): Init<Command> {
  return {
    commandType: CommandType.StartTimer,
    startTimerCommandAttributes: { timerId, startToFireTimeout: { seconds } },
  };
}

export const continueAsNew: Init<Command> = {
  commandType: CommandType.ContinueAsNewWorkflowExecution,
  continueAsNewWorkflowExecutionCommandAttributes: {},
};

export const finish: Init<Command> = {
  commandType: CommandType.CompleteWorkflowExecution,
  completeWorkflowExecutionCommandAttributes: {},
};

export function range(length: number): number[] {
  return Array.from({ length }, (_value, index) => index);
}
