// One server for a file of tests, and a namespace for each test.
import { randomUUID } from 'node:crypto';
import type { ServiceError } from '@grpc/grpc-js';
import { pino } from 'pino';
import { afterAll, beforeAll } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import type { Init } from '../../proto/codec.ts';
import {
  type Command,
  CommandType,
  OperatorService,
  type Payload,
  type StartWorkflowExecutionRequest,
  IndexedValueType as Type,
  type WorkflowExecutionInfo,
  WorkflowService,
} from '../../proto/generated/api.ts';
import { type RunningNodes, startNodes } from '../support/nodes.ts';
import { createTestDatabase, type TestDatabase } from '../support/postgres.ts';

export const ATTRIBUTES = {
  Customer: Type.Keyword,
  Items: Type.Int,
  Total: Type.Double,
  Paid: Type.Bool,
  Due: Type.Datetime,
  Tags: Type.KeywordList,
  Notes: Type.Text,
};

export type Values = Record<string, unknown>;
export type Namespace = Awaited<ReturnType<typeof createNamespace>>;

/** Call it at the top of a file. What it returns makes a namespace that has `ATTRIBUTES`. */
export function shareServer() {
  let database: TestDatabase;
  let server: RunningNodes;
  let clients: ReturnType<typeof connect>;
  beforeAll(async () => {
    database = await createTestDatabase();
    const logger = pino({ level: 'error' });
    server = await startNodes({ databaseUrl: database.url, logger });
    clients = connect(`127.0.0.1:${server.port}`);
  });
  afterAll(async () => {
    clients.client.close();
    clients.operator.close();
    await server.stop();
    await database.drop();
  });
  return () => createNamespace(clients, database.url);
}

function connect(address: string) {
  const client = connectRawClient(WorkflowService, address);
  return { address, client, operator: connectRawClient(OperatorService, address) };
}

async function createNamespace({ address, client, operator }: ReturnType<typeof connect>, databaseUrl: string) {
  const namespace = `lists-${randomUUID()}`;
  await client.RegisterNamespace({ namespace, workflowExecutionRetentionPeriod: { seconds: 86_400 } });
  await operator.AddSearchAttributes({ namespace, searchAttributes: ATTRIBUTES });

  async function list(query: string, pageSize = 0) {
    const runs: WorkflowExecutionInfo[] = [];
    let nextPageToken: Uint8Array | undefined;
    do {
      const page = await client.ListWorkflowExecutions({ namespace, query, pageSize, nextPageToken });
      runs.push(...page.executions);
      nextPageToken = page.nextPageToken;
    } while (nextPageToken.length > 0);
    return runs;
  }

  return {
    namespace,
    address,
    databaseUrl,
    client,
    operator,
    list,

    /** The ids of the runs that match, sorted. */
    find: async (query: string) => idsOf(await list(query)).toSorted(),

    /** Each workflow has a task queue named after it. */
    start: (workflowId: string, values: Values = {}, fields: Init<StartWorkflowExecutionRequest> = {}) =>
      client.StartWorkflowExecution({
        namespace,
        workflowId,
        workflowType: { name: 'order' },
        taskQueue: { name: workflowId },
        workflowTaskTimeout: { seconds: 120 },
        searchAttributes: { indexedFields: payloads(values) },
        ...fields,
      }),

    /** Takes the workflow's task and answers it. Unless the run closes, another task follows. */
    async command(workflowId: string, ...commands: Init<Command>[]) {
      const { taskToken } = await client.PollWorkflowTaskQueue({ namespace, taskQueue: { name: workflowId } });
      await client.RespondWorkflowTaskCompleted({ namespace, taskToken, commands, forceCreateNewWorkflowTask: true });
    },

    terminate: (workflowId: string) =>
      client.TerminateWorkflowExecution({ namespace, workflowExecution: { workflowId } }),
  };
}

export function payloads(values: Values): Record<string, Init<Payload>> {
  const entries = Object.entries(values).map(([name, value]) => {
    const json = typeof value === 'bigint' ? String(value) : JSON.stringify(value);
    return [name, { metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from(json) }];
  });
  return Object.fromEntries(entries);
}

export function jsonOf(payload: Payload | undefined): unknown {
  return payload?.data.length ? JSON.parse(Buffer.from(payload.data).toString()) : null;
}

export function upsert(values: Values): Init<Command> {
  return {
    commandType: CommandType.UpsertWorkflowSearchAttributes,
    upsertWorkflowSearchAttributesCommandAttributes: { searchAttributes: { indexedFields: payloads(values) } },
  };
}

export function idsOf(runs: readonly WorkflowExecutionInfo[]): string[] {
  return runs.map((run) => run.execution?.workflowId ?? '');
}

/** A string as a filter spells it. */
export function literal(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

export function refusal(call: Promise<unknown>): Promise<Pick<ServiceError, 'code' | 'details'>> {
  return call.then(
    () => Promise.reject(new Error('The call succeeded.')),
    ({ code, details }: ServiceError) => ({ code, details }),
  );
}
