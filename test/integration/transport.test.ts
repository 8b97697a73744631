import { once } from 'node:events';
import { connect, constants, type IncomingHttpHeaders } from 'node:http2';
import { deflateSync } from 'node:zlib';
import * as grpc from '@grpc/grpc-js';
import { service as healthService } from 'grpc-health-check';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { bytes, namespace, startTestServer } from '../support/server.ts';

const asItIs = (data: Buffer) => data;

function plainClient(address: string) {
  const client = new grpc.Client(address, grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  onTestFinished(() => client.close());
  return client;
}

test('a request may be compressed with gzip, and its size counts after decompression', async () => {
  const server = await startTestServer({ limits: { messageBytes: 100_000 } });
  const gzip = { 'grpc.default_compression_algorithm': grpc.compressionAlgorithms.gzip };
  const client = connectRawClient(WorkflowService, server.address, gzip);
  onTestFinished(() => client.close());
  const request = { namespace, workflowType: { name: 'order' }, taskQueue: { name: 'orders' } };

  await client.StartWorkflowExecution({ ...request, workflowId: 'small', input: bytes('a'.repeat(50_000)) });
  const [started] = await server.history('small');
  expect(started?.workflowExecutionStartedEventAttributes?.input).toMatchObject(bytes('a'.repeat(50_000)));
  await expect(
    client.StartWorkflowExecution({ ...request, workflowId: 'large', input: bytes('a'.repeat(500_000)) }),
  ).rejects.toMatchObject({ code: grpc.status.RESOURCE_EXHAUSTED });
});

const START = WorkflowService.methods.StartWorkflowExecution;
const POLL = WorkflowService.methods.PollActivityTaskQueue;

function framed(message: Buffer, { isCompressed = false, length = message.length } = {}) {
  const prefix = Buffer.from([Number(isCompressed), 0, 0, 0, 0]);
  prefix.writeUInt32BE(length, 1);
  return Buffer.concat([prefix, message]);
}

function startMessage(workflowId: string) {
  return START.request.encode({
    namespace,
    workflowId,
    workflowType: { name: 'order' },
    taskQueue: { name: 'orders' },
  });
}

/** A connection on which a test writes the bytes of each call itself. */
function bareConnection(address: string) {
  const session = connect(`http://${address}`);
  onTestFinished(() => void session.destroy());
  return (path: string, headers: object = {}) => {
    const stream = session.request({
      ':method': 'POST',
      ':path': path,
      'content-type': 'application/grpc',
      ...headers,
    });
    const ending: IncomingHttpHeaders = {};
    const keep = (more: IncomingHttpHeaders) => Object.assign(ending, more);
    stream.on('response', keep).on('trailers', keep).resume();
    const answer = once(stream, 'end').then(() => ({
      http: ending[':status'],
      code: Number(ending['grpc-status']),
      text: decodeURIComponent(String(ending['grpc-message'])),
    }));
    return { stream, answer };
  };
}

test('a request may arrive a byte at a time, and may be compressed with deflate', async () => {
  const server = await startTestServer();
  const { stream, answer } = bareConnection(server.address)(START.path, { 'grpc-encoding': 'deflate' });
  for (const byte of framed(deflateSync(startMessage('slow')), { isCompressed: true })) {
    await new Promise((resolve) => stream.write(Buffer.from([byte]), resolve));
  }
  stream.end();
  expect(await answer).toMatchObject({ code: grpc.status.OK });
  expect(await server.history('slow')).toHaveLength(2);
});

test('a request that breaks the framing is refused, starts nothing and spares its connection', async () => {
  const server = await startTestServer({ limits: { messageBytes: 1000 } });
  const open = bareConnection(server.address);
  const send = (body: Buffer, headers = {}, path = START.path) => {
    const { stream, answer } = open(path, headers);
    stream.end(body);
    return answer;
  };
  const { INVALID_ARGUMENT, UNIMPLEMENTED, RESOURCE_EXHAUSTED } = grpc.status;
  const refusal = (code: grpc.status, text: string | RegExp) => ({ code, text: expect.stringMatching(text) });
  const message = startMessage('order');
  const whole = framed(message);
  const falselyCompressed = framed(message, { isCompressed: true });

  expect(await send(Buffer.alloc(0))).toMatchObject(refusal(INVALID_ARGUMENT, 'sent none'));
  expect(await send(Buffer.concat([whole, whole]))).toMatchObject(refusal(INVALID_ARGUMENT, 'sent several'));
  expect(await send(whole.subarray(0, -1))).toMatchObject(refusal(INVALID_ARGUMENT, 'middle of a message'));
  expect(await send(falselyCompressed, { 'grpc-encoding': 'gzip' })).toMatchObject(refusal(INVALID_ARGUMENT, 'gzip'));
  expect(await send(falselyCompressed, { 'grpc-encoding': 'zstd' })).toMatchObject(refusal(UNIMPLEMENTED, 'zstd'));
  expect(await send(whole, {}, '/shop.Cart/Add')).toMatchObject(refusal(UNIMPLEMENTED, '/shop.Cart/Add'));
  expect(await send(whole, { 'grpc-timeout': 'soon' })).toMatchObject(refusal(INVALID_ARGUMENT, 'grpc-timeout.*soon'));
  expect(await send(whole, { 'content-type': 'text/plain' })).toMatchObject({ http: 415 });
  // Temporal's SDKs retry RESOURCE_EXHAUSTED unless its text begins so.
  expect(await send(framed(message, { length: 2 ** 32 - 1 }))).toMatchObject(
    refusal(RESOURCE_EXHAUSTED, /^grpc: received message larger than max.*4294967295.*--limit-message-bytes/),
  );

  await expect(server.history('order')).rejects.toMatchObject({ code: grpc.status.NOT_FOUND });
  expect(await send(whole)).toMatchObject({ code: grpc.status.OK });
});

test('a call that never finishes its request ends at its deadline', async () => {
  const { stream, answer } = bareConnection((await startTestServer()).address)(START.path, { 'grpc-timeout': '50m' });
  stream.write(Buffer.from([0, 0]));
  expect(await answer).toMatchObject({ code: grpc.status.DEADLINE_EXCEEDED });
});

test('a poll whose caller hangs up stops waiting', async () => {
  const server = await startTestServer();
  const { stream } = bareConnection(server.address)(POLL.path);
  stream.end(framed(POLL.request.encode({ namespace, taskQueue: { name: 'orders' } })));
  await expect.poll(() => server.metric('perdure_waiting_polls')).toBe(1);
  stream.close(constants.NGHTTP2_CANCEL);
  await expect.poll(() => server.metric('perdure_waiting_polls'), { timeout: 30_000 }).toBe(0);
});

test('a watcher of health learns that the server is stopping, and is then hung up on', async () => {
  const server = await startTestServer();
  const { path, requestSerialize, responseDeserialize } = healthService.Watch as grpc.MethodDefinition<object, object>;
  const watch = plainClient(server.address).makeServerStreamRequest(path, requestSerialize, responseDeserialize, {});
  const ended = new Promise<grpc.ServiceError>((resolve) => watch.on('error', resolve));
  expect(await once(watch, 'data')).toEqual([{ status: 'SERVING' }]);
  const stopping = server.stop();
  expect(await once(watch, 'data')).toEqual([{ status: 'NOT_SERVING' }]);
  await stopping;
  expect([grpc.status.CANCELLED, grpc.status.UNAVAILABLE]).toContain((await ended).code);
});

test('bytes that are not a message are refused by name', async () => {
  const client = plainClient((await startTestServer()).address);
  const { path } = WorkflowService.methods.StartWorkflowExecution;
  const error = await new Promise((resolve) =>
    client.makeUnaryRequest(path, asItIs, asItIs, Buffer.from([10, 99]), resolve),
  );
  expect(error).toMatchObject({
    code: grpc.status.INVALID_ARGUMENT,
    details: expect.stringContaining('StartWorkflowExecutionRequest'),
  });
});

test('the health service knows the workflow service', async () => {
  const client = plainClient((await startTestServer()).address);
  const { path, requestSerialize, responseDeserialize } = healthService.Check as grpc.MethodDefinition<object, object>;
  const reply = await new Promise((resolve) => {
    const request = { service: WorkflowService.name };
    client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, (error, value) =>
      resolve(error ?? value),
    );
  });
  expect(reply).toEqual({ status: 'SERVING' });
});

test('reflection lists the services', async () => {
  const client = plainClient((await startTestServer()).address);
  const call = client.makeBidiStreamRequest(
    '/grpc.reflection.v1.ServerReflection/ServerReflectionInfo',
    asItIs,
    asItIs,
  );
  const listServices = Buffer.from([0x3a, 1, 0x2a]);
  call.end(listServices);
  const reply = Buffer.concat(await call.toArray()).toString();
  expect(reply).toContain(WorkflowService.name);
  expect(reply).toContain('grpc.health.v1.Health');
});

test('metrics count calls and errors by method', async () => {
  const server = await startTestServer();
  await server.start('order');
  await expect(server.start('order')).rejects.toThrow('already running');
  expect(await server.metric('perdure_rpc_seconds_count{method="StartWorkflowExecution"}')).toBe(2);
  expect(await server.metric('perdure_rpc_errors_total{method="StartWorkflowExecution",code="ALREADY_EXISTS"}')).toBe(
    1,
  );
});

test('stopping ends waiting polls without an error', async () => {
  const server = await startTestServer();
  const polling = server.pollActivityTask();
  await expect.poll(() => server.metric('perdure_waiting_polls')).toBe(1);
  await server.stop();
  expect((await polling).taskToken).toHaveLength(0);
});

test('a large request need not wait for room to be sent', async () => {
  // With more nodes, the connection would be to the balancer before them.
  const session = connect(`http://${(await startTestServer({ nodes: 1 })).address}`);
  onTestFinished(() => void session.destroy());
  await expect.poll(() => session.remoteSettings.initialWindowSize).toBe(1024 * 1024);
  await expect.poll(() => session.state.remoteWindowSize).toBe(4 * 1024 * 1024);
});
