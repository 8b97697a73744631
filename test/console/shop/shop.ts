// A server with a worker, a receiver of hooks and a browser, shared by the tests of one file.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { Client, Connection } from 'perdure/client';
import { DefaultLogger, Worker, type WorkerOptions } from 'perdure/worker';
import { pino } from 'pino';
import { afterAll } from 'vitest';
import { connectRawClient } from '../../../proto/client.ts';
import { Admin } from '../../../proto/generated/admin.ts';
import { WorkflowService } from '../../../proto/generated/api.ts';
import type { ServerOptions } from '../../../server/options.ts';
import { startNodes } from '../../support/nodes.ts';
import { createTestDatabase } from '../../support/postgres.ts';
import * as activities from './activities.ts';

export const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
export const taskQueue = 'orders';

export type Shop = Awaited<ReturnType<typeof openShop>>;

/** Call it at the top of a file. */
export async function openShop(
  options: Pick<ServerOptions, 'console'> & Pick<WorkerOptions, 'dataConverter'> & { nodes?: number } = {},
) {
  const { dataConverter, nodes = 1 } = options;
  const database = await createTestDatabase();
  const hookCalls: string[] = [];
  const receiver = createServer((request, response) => {
    hookCalls.push(request.url ?? '');
    response.writeHead(410).end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const hookHost = `127.0.0.1:${(receiver.address() as AddressInfo).port}`;
  const hooks = { hosts: [hookHost], secrets: ['a-secret-of-the-server-for-tests-only'] };
  const settings = { databaseUrl: database.url, logger: pino({ level: 'error' }), limits: { runSpacingMs: 0 }, hooks };
  const server = await startNodes({ ...settings, console: options.console }, nodes);
  const address = `127.0.0.1:${server.nodes[0]?.port}`;
  const connection = await Connection.connect({ address });
  const logger = new DefaultLogger('ERROR', () => {});
  const identity = 'orders-worker-1';
  const worker = await Worker.create({
    connection,
    taskQueue,
    workflowsPath,
    activities,
    logger,
    identity,
    dataConverter,
  });
  const running = worker.run();
  const admin = connectRawClient(Admin, address);
  const raw = connectRawClient(WorkflowService, address);
  afterAll(async () => {
    worker.shutdown();
    await running;
    await connection.close();
    for (const client of [admin, raw]) client.close();
    await server.stop();
    receiver.close();
    await database.drop();
  });

  const client = new Client({ connection, dataConverter, identity: 'checkout-1' });
  return {
    url: `http://127.0.0.1:${server.nodes[0]?.httpPort}/`,
    databaseUrl: database.url,
    hookUrl: `http://${hookHost}/orders/done`,
    hookCalls,
    admin,
    raw,
    client,
    start: (type: string, workflowId: string, more = {}) =>
      client.workflow.start(type, { taskQueue, workflowId, ...more }),
    statusOf: async (workflowId: string) => (await admin.DescribeWorkflow({ workflowId })).run?.status,
  };
}

export function orderOf(customer: string, trouble?: activities.Order['trouble']) {
  return { args: [{ customer, cents: 4900, items: ['kettle', 'teapot'], trouble }] };
}
