import { connect } from 'node:http2';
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
  const session = connect(`http://${(await startTestServer()).address}`);
  onTestFinished(() => void session.destroy());
  await expect.poll(() => session.remoteSettings.initialWindowSize).toBe(1024 * 1024);
  await expect.poll(() => session.state.remoteWindowSize).toBe(4 * 1024 * 1024);
});
