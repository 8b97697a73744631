// What the health service, which asks for no credentials, holds for its callers.
import { once } from 'node:events';
import { connect, type IncomingHttpHeaders } from 'node:http2';
import { gzipSync } from 'node:zlib';
import { type MethodDefinition, status } from '@grpc/grpc-js';
import { HealthImplementation, service as health } from 'grpc-health-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { frame } from '../../server/common/grpc-frames.ts';
import { startGuardedServer } from './support.ts';

const { Check, Watch } = health as Record<'Check' | 'Watch', MethodDefinition<object, object>>;

async function connectStranger() {
  const session = connect(`http://${(await startGuardedServer()).address}`);
  onTestFinished(() => session.destroy());
  const headers = { ':method': 'POST', 'content-type': 'application/grpc', 'grpc-encoding': 'gzip' };
  return (path: string, body: Buffer) => session.request({ ...headers, ':path': path }).end(body);
}

test('a health check takes one small message', async () => {
  const send = await connectStranger();
  const refusalOf = async (body: Buffer) => {
    const [headers]: IncomingHttpHeaders[] = await once(send(Check.path, body), 'response');
    return Number(headers?.['grpc-status']);
  };
  const large = Check.requestSerialize({ service: 'a'.repeat(100_000) });
  const small = frame(Check.requestSerialize({}));

  expect(await refusalOf(frame(large))).toBe(status.RESOURCE_EXHAUSTED);
  expect(await refusalOf(frame(gzipSync(large)).fill(1, 0, 1))).toBe(status.RESOURCE_EXHAUSTED);
  expect(await refusalOf(Buffer.concat([small, small]))).toBe(status.INVALID_ARGUMENT);
});

test('watching services that do not exist leaves none of their names behind', async () => {
  const setStatus = vi.spyOn(HealthImplementation.prototype, 'setStatus');
  onTestFinished(() => setStatus.mockRestore());
  const send = await connectStranger();
  for (const service of ['a', 'b', 'c']) {
    const [reply] = await once(send(Watch.path, frame(Watch.requestSerialize({ service }))), 'data');
    expect(Watch.responseDeserialize(reply.subarray(5))).toEqual({ status: 'SERVICE_UNKNOWN' });
  }
  expect(setStatus.mock.contexts[0]).toHaveProperty('watchers.size', 1);
});
