import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { Client, Connection, verifyCompletionHook } from 'perdure/client';
import { DefaultLogger, Worker } from 'perdure/worker';
import { refund } from './workflows.ts';

const secret = process.env.HOOK_SECRET;
if (!secret) throw new Error('Set HOOK_SECRET to what `perdure hook secret` prints.');

const news = new EventEmitter();
let isReady = false;
const receiver = createServer(async (request, response) => {
  try {
    const { data } = verifyCompletionHook({ body: await buffer(request), headers: request.headers, secret });
    console.log(isReady ? `${data.status}: ${data.failure?.message ?? JSON.stringify(data.result)}` : 'Not ready: 503');
    response.writeHead(isReady ? 204 : 503).end();
    if (isReady) news.emit(data.workflowId);
    isReady = true;
  } catch (error) {
    console.error(`Refused a call: ${(error as Error).message}`);
    response.writeHead(401).end();
  }
});
await once(receiver.listen(0, '127.0.0.1'), 'listening');
const completionHook = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/refunds`;

const taskQueue = 'hook';
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const worker = await Worker.create({ connection, taskQueue, workflowsPath, logger: new DefaultLogger('ERROR') });
const { workflow } = new Client({ connection });

await worker.runUntil(async () => {
  for (const amountCents of [4900, 50_000]) {
    const workflowId = randomUUID();
    const told = once(news, workflowId);
    await workflow.start(refund, { taskQueue, workflowId, args: [amountCents], completionHook });
    await told;
  }
});
receiver.close();
await connection.close();
