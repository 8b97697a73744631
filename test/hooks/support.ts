// A receiver on loopback, and a server that may call it. No test here names a host that it has not started itself.
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { verifyCompletionHook } from 'perdure/client';
import { expect, onTestFinished } from 'vitest';
import { namespaceSecret } from '../../server/hooks/signing.ts';
import { connectAdmin } from '../admin/admin-client.ts';
import { startTestServer } from '../support/server.ts';

export const SERVER_SECRET = 'a-secret-of-the-server-for-tests-only';
export const SECRET = namespaceSecret(SERVER_SECRET, 'default');

export interface Call {
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

export const answerWith =
  (status: number, headers = {}) =>
  (response: ServerResponse) =>
    void response.writeHead(status, headers).end();
export const hang = () => {};

export async function startReceiver(answer: (response: ServerResponse) => void = answerWith(204)) {
  const calls: Call[] = [];
  const server = createServer(async (request, response) => {
    calls.push({ path: request.url ?? '', headers: request.headers, body: await text(request) });
    receiver.answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const receiver = {
    calls,
    answer,
    port,
    host: `127.0.0.1:${port}`,
    url: `http://127.0.0.1:${port}/done`,
    /** Waits for this many calls, and gives what each says once its signature is verified. */
    async received(count: number) {
      await expect.poll(() => calls.length).toBeGreaterThanOrEqual(count);
      return calls.map((call) => verifyCompletionHook({ ...call, secret: SECRET }).data);
    },
  };
  return receiver;
}

export async function startHookServer(receivers: Receiver[], options: Parameters<typeof startTestServer>[0] = {}) {
  const hooks = { hosts: receivers.map(({ host }) => host), secrets: [SERVER_SECRET] };
  const server = await startTestServer({ hooks, ...options, limits: { runSpacingMs: 0, ...options.limits } });
  const admin = connectAdmin(server);
  const hooksOf = async (workflowId: string, runId = '') => (await admin.DescribeWorkflow({ workflowId, runId })).hooks;
  return {
    ...server,
    admin,
    hooksOf,
    /** Starts a workflow with a hook, ends it, and resolves to its run's id. */
    async startAndEnd(workflowId: string, url: string) {
      const { runId } = await server.start(workflowId, naming(url));
      await admin.TerminateWorkflow({ workflowId });
      return runId;
    },
    async untilHook(workflowId: string, wanted: object, runId = '') {
      await expect.poll(() => hooksOf(workflowId, runId)).toMatchObject([wanted]);
    },
  };
}

export function json(value: unknown) {
  return { metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from(JSON.stringify(value)) };
}

export function naming(url: string | null) {
  return { searchAttributes: { indexedFields: { PerdureCompletionHook: json(url) } } };
}
