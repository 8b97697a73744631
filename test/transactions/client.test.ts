// The SDK's helper, judged by what the server stores and by the official SDK's converter.
import { defaultPayloadConverter as official } from '@temporalio/common';
import { CamelCasePlugin, Kysely, PostgresDialect } from 'kysely';
import { Client, Connection, type WorkflowClientInterceptor } from 'perdure/client';
import type { PayloadCodec } from 'perdure/common';
import { defineSignal } from 'perdure/workflow';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { connectAdmin } from '../admin/admin-client.ts';
import { startTestServer } from '../support/server.ts';
import { connect, startOf } from './support.ts';

async function order(_item: string, _bytes: Uint8Array): Promise<void> {}
const approve = defineSignal<[string]>('approve');

const reverse: PayloadCodec['encode'] = async (payloads) =>
  payloads.map(({ metadata, data }) => ({ metadata, data: Buffer.from(data ?? []).reverse() }));
const withHeader = (input, next) => next({ ...input, headers: { tenant: official.toPayload('acme') } });
const interceptor: WorkflowClientInterceptor = { start: withHeader, signal: withHeader, signalWithStart: withHeader };

test('a request in a transaction leaves the same history as the gRPC call, codecs and interceptors included', async () => {
  const server = await startTestServer();
  await connectAdmin(server).AddSearchAttributes({ attributes: { Shop: 'Keyword' } });
  const app = await connect(server.databaseUrl);
  const connection = await Connection.connect({ address: server.address });
  onTestFinished(() => connection.close());
  const settings = {
    dataConverter: { payloadCodecs: [{ encode: reverse, decode: reverse }] },
    interceptors: { workflow: [interceptor] },
  };
  const optionsFor = (workflowId: string) => ({
    workflowId,
    taskQueue: 'orders',
    args: ['nul \0', Uint8Array.of(0, 255)] as [string, Uint8Array],
    workflowRunTimeout: 90_500,
    workflowIdReusePolicy: 'TERMINATE_IF_RUNNING' as const,
    retry: { maximumAttempts: 2 },
    priority: { fairnessKey: 'acme' },
    memo: { note: 'fragile' },
    searchAttributes: { Shop: ['north'] },
    staticSummary: 'An order',
  });
  const again = { workflowIdReusePolicy: undefined, signal: approve, signalArgs: ['Grace'] as [string] };

  const { workflow: direct } = new Client({ connection, ...settings });
  await (await direct.start(order, optionsFor('by gRPC'))).signal(approve, 'Ada');
  await direct.signalWithStart(order, { ...optionsFor('by gRPC'), ...again });

  // It has no connection.
  const requests = new Client(settings).workflow.inTransaction(app.client);
  await app.rows('begin');
  const started = await requests.start(order, optionsFor('by SQL'));
  await requests.signal('by SQL', approve, 'Ada');
  const last = await requests.signalWithStart(order, { ...optionsFor('by SQL'), ...again });
  expect(await requests.describe(started.requestId)).toEqual({ ...started, state: 'Pending' });
  await app.rows('commit');
  const { run_id: runId } = await app.outcomeOf(last.requestId);
  expect(await requests.describe(started.requestId)).toEqual({ ...started, state: 'Applied', runId, started: true });

  const read = async (workflowId: string) => {
    const text = JSON.stringify(await server.history(workflowId), (key, value) =>
      /Time$|^taskId$/.test(key) ? '' : value,
    );
    return JSON.parse(text.replaceAll(workflowId, '').replace(/[0-9a-f-]{36}/g, ''));
  };
  expect(await read('by SQL')).toEqual(await read('by gRPC'));
  expect(await read('by SQL')).toHaveLength(4);
});

test('a Kysely transaction rolls its request back, a pool is refused, and official SDKs read plain arguments', async () => {
  const server = await startTestServer();
  const app = await connect(server.databaseUrl);
  const pool = new pg.Pool({ connectionString: server.databaseUrl });
  const db = new Kysely({ dialect: new PostgresDialect({ pool }), plugins: [new CamelCasePlugin()] });
  onTestFinished(() => db.destroy());
  const { workflow } = new Client();

  const undone = await db.startTransaction().execute();
  const lost = await workflow.inTransaction(undone).signal('nobody', 'hello');
  await undone.rollback().execute();
  const kept = await db
    .transaction()
    .execute((transaction) => workflow.inTransaction(transaction).signal('nobody', 'hello'));
  await app.outcomeOf(kept.requestId);
  expect(await workflow.inTransaction(db).describe(lost.requestId)).toBeUndefined();
  expect(await workflow.inTransaction(db).describe(kept.requestId)).toMatchObject({ errorCode: 'NOT_FOUND' });

  for (const each of [db, pool]) await expect(workflow.inTransaction(each).signal('a', 'b')).rejects.toThrow('a pool');
  expect(() => workflow.inTransaction(undefined as never)).toThrow('must be a pg client or a Kysely transaction');
  // @ts-expect-error The workflow's arguments are missing.
  const untyped = workflow.inTransaction(app.client).start(order, { workflowId: '', taskQueue: 'orders' });
  await expect(untyped).rejects.toThrow('workflowId');

  const args = [{ items: ['kettle'] }, 4.5, null, 'Zoë'];
  await app.outcomeOf(await app.value(`perdure.start_workflow('plain', 'order', 'orders', $1)`, JSON.stringify(args)));
  const payloads = startOf(await server.history('plain'))?.input?.payloads ?? [];
  expect(payloads.map((payload) => official.fromPayload(payload))).toEqual(args);
});
