import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { status } from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import type { Init } from '../../proto/codec.ts';
import { CommandType, type Failure, WorkflowService } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { frame } from '../../server/common/grpc-frames.ts';
import { DEFAULT_LIMITS, FIXED_LIMITS, type Limits, limitFlag } from '../../server/common/limits.ts';
import { connectAdmin } from '../admin/admin-client.ts';
import { bytes, namespace, range, startTestServer } from '../support/server.ts';

const UNITS: Readonly<Record<string, number>> = { KiB: 2 ** 10, MiB: 2 ** 20 };

test('docs/limits.md has every limit, with its value', () => {
  const rows = readFileSync(packagePath('docs/limits.md'), 'utf8').matchAll(/^\| `([\w-]+)` \| ([\d,]+) ?(\w*) \|/gm);
  const documented = [...rows].map(([, name, digits = '', unit = '']) => [
    name,
    Number(digits.replaceAll(',', '')) * (UNITS[unit] ?? 1),
  ]);
  const flags = Object.entries(DEFAULT_LIMITS).map(([name, value]) => [limitFlag(name as keyof Limits), value]);
  expect(documented.toSorted()).toEqual([...flags, ...Object.entries(FIXED_LIMITS)].toSorted());
});

test('a request that never ends holds memory for what it has sent, until its caller hangs up', async () => {
  const server = await startTestServer({ limits: { requestMemoryBytes: 500_000 }, nodes: 1 });
  const session = connect(`http://${server.address}`).on('error', () => {});
  onTestFinished(() => session.destroy());
  const { path } = WorkflowService.methods.StartWorkflowExecution;
  const stream = session.request({ ':method': 'POST', ':path': path, 'content-type': 'application/grpc' });
  stream.on('error', () => {}).write(frame(Buffer.alloc(1_000_000)).subarray(0, 450_000));
  let count = 0;
  const startLarge = () =>
    server.start(`large-${count++}`, { input: bytes(Buffer.alloc(100_000)) }).then(
      () => status.OK,
      (error) => error.code,
    );

  await expect
    .poll(async () => (await server.start(`small-${count++}`)) && startLarge())
    .toBe(status.RESOURCE_EXHAUSTED);
  session.destroy();
  await expect.poll(startLarge).toBe(status.OK);
});

test('a request whose deadline has passed is let go, though its caller keeps the stream open', async () => {
  const server = await startTestServer({ nodes: 1 });
  const session = connect(`http://${server.address}`).on('error', () => {});
  onTestFinished(() => session.destroy());
  setFlagsFromString('--expose-gc');
  const collectGarbage: () => void = runInNewContext('gc');
  const heldBytes = () => {
    collectGarbage();
    return process.memoryUsage().arrayBuffers;
  };
  const { path, request } = WorkflowService.methods.StartWorkflowExecution;
  const body = frame(gzipSync(request.encode({ input: bytes(Buffer.alloc(4_000_000)) }))).fill(1, 0, 1);
  const headers = { ':method': 'POST', ':path': path, 'content-type': 'application/grpc', 'grpc-encoding': 'gzip' };
  const bytesBefore = heldBytes();

  const streams = range(20).map(() => session.request({ ...headers, 'grpc-timeout': '1S' }).on('error', () => {}));
  for (const stream of streams) stream.write(body);
  await Promise.all(streams.map((stream) => once(stream, 'response')));
  await expect.poll(() => heldBytes() - bytesBefore, { timeout: 5000 }).toBeLessThan(20_000_000);
});

test('the cache counts what a memo takes once it is decoded', async () => {
  const server = await startTestServer({ limits: { cacheBytes: 4_000_000 }, nodes: 1 });
  const fields = Object.fromEntries(range(3000).map((key) => [key, {}]));
  for (const index of range(5)) await server.start(`order-${index}`, { memo: { fields } });
  expect(await server.metric('perdure_cached_workflows')).toBe(1);
});

test('a failure that only just fits a request loses its innermost causes, so that its history can be read', async () => {
  const server = await startTestServer();
  const failure = range(97).reduce<Init<Failure>>((cause) => ({ message: 'declined', cause }), {});
  await server.start('deep');
  await server.complete(await server.pollWorkflowTask(), {
    commandType: CommandType.FailWorkflowExecution,
    failWorkflowExecutionCommandAttributes: { failure },
  });
  let depth = 0;
  let kept = (await server.history('deep')).at(-1)?.workflowExecutionFailedEventAttributes?.failure;
  for (; kept !== undefined; kept = kept.cause) depth++;
  expect(depth).toBe(FIXED_LIMITS.failureDepth);
});

test('JSON that is too deep or too long for a Value is shown as text', async () => {
  const server = await startTestServer();
  const admin = connectAdmin(server);
  const deep = `${'['.repeat(100_000)}${']'.repeat(100_000)}`;
  const long = JSON.stringify(range(FIXED_LIMITS.jsonValueTokens).map(() => null));
  for (const [workflowId, json] of Object.entries({ deep, long })) {
    await admin.StartWorkflow({ workflowId, workflowType: 'order', taskQueue: 'orders', memoJson: { note: json } });
    const described = await admin.DescribeWorkflow({ workflowId });
    expect(described.run?.memoJson.note === json, workflowId).toBe(true);
  }
});

test('a reset is refused if its events would be too large once decoded', async () => {
  const server = await startTestServer({ limits: { requestMemoryBytes: 500_000 } });
  await server.start('wide', { input: { payloads: range(10_000).map(() => ({})) } });
  await server.complete(await server.pollWorkflowTask());
  const reset = { namespace, workflowExecution: { workflowId: 'wide' }, workflowTaskFinishEventId: 4, requestId: 'id' };
  await expect(server.client.ResetWorkflowExecution(reset)).rejects.toMatchObject({
    code: status.FAILED_PRECONDITION,
    details: expect.stringContaining('--limit-request-memory-bytes'),
  });
});
