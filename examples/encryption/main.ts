import { randomBytes, randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Client, Connection, historyToJSON } from 'perdure/client';
import { createCodecServer, DefaultLogger, Worker } from 'perdure/worker';
import { EncryptionCodec } from './codec.ts';
import { conversation, reply } from './workflows.ts';

// Real keys come from a secret store. These last only as long as this process, and so does the queue.
const keyring = { currentId: 'spring', keys: new Map([['spring', randomBytes(32)]]) };
const taskQueue = `encryption-${randomUUID()}`;
const payloadCodecs = [new EncryptionCodec(keyring)];
const failureConverterPath = fileURLToPath(new URL('./failure-converter.ts', import.meta.url));
const dataConverter = { payloadCodecs, failureConverterPath };

const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('WARN');
const worker = await Worker.create({ connection, taskQueue, workflowsPath, dataConverter, logger });
const client = new Client({ connection, dataConverter });

const workflowId = randomUUID();
const handle = await client.workflow.start(conversation, { taskQueue, workflowId, args: ['The code is 4711'] });
keyring.keys.set('autumn', randomBytes(32));
keyring.currentId = 'autumn';
await handle.signal(reply, 'Thank you');
console.log('The client reads:', await worker.runUntil(handle.result()));

const { events } = JSON.parse(historyToJSON(await handle.fetchHistory()));
const opening = events[0].workflowExecutionStartedEventAttributes.input;
const answer = events.find((event: object) => 'workflowExecutionSignaledEventAttributes' in event)
  .workflowExecutionSignaledEventAttributes.input;
for (const [{ metadata }] of [opening.payloads, answer.payloads]) {
  console.log(`The server holds: ${atob(metadata.encoding)}, under the key ${atob(metadata['encryption-key-id'])}`);
}
await connection.close();

// The request that `temporal workflow show --codec-endpoint URL` would send.
const codecServer = await createCodecServer({ payloadCodecs, port: 0 });
const headers = { 'content-type': 'application/json' };
const response = await fetch(`${codecServer.url}/decode`, { method: 'POST', headers, body: JSON.stringify(opening) });
const { payloads } = (await response.json()) as { payloads: [{ data: string }] };
console.log(`The codec server reads: ${atob(payloads[0].data)}`);
await codecServer.close();
