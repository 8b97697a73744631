import {
  activityInfo,
  CancelledFailure,
  Context,
  cancellationDetails,
  getClient,
  heartbeat,
  log,
  sleep,
} from 'perdure/activity';
import { MockActivityEnvironment } from 'perdure/testing';
import { DefaultLogger, type LogEntry, LogTimestamp, NativeConnection, Runtime } from 'perdure/worker';
import { describe, expect, test } from 'vitest';

describe('MockActivityEnvironment', () => {
  test('gives the info, and passes values and errors as they are', async () => {
    const environment = new MockActivityEnvironment({ attempt: 3 }, { logger: new DefaultLogger('ERROR') });
    expect(await environment.run(async (cents: bigint) => [cents, activityInfo().attempt], 5n)).toEqual([5n, 3]);
    const error = new RangeError('No');
    await expect(environment.run(() => Promise.reject(error))).rejects.toBe(error);
    await expect(environment.run(async () => getClient())).rejects.toThrow(/has no client/);
  });

  test('emits every heartbeat, and cancels', async () => {
    const environment = new MockActivityEnvironment();
    const beats: number[] = [];
    environment.on('heartbeat', (step) => {
      if (beats.push(step) === 3) environment.cancel('WORKER_SHUTDOWN');
    });
    const running = environment.run(async () => {
      expect(cancellationDetails()).toBeUndefined();
      for (let step = 1; ; step++) {
        heartbeat(step);
        await sleep(1);
      }
    });
    await expect(running).rejects.toThrow(CancelledFailure);
    expect(beats).toEqual([1, 2, 3]);
    expect(environment.context.cancellationDetails).toMatchObject({ workerShutdown: true, cancelRequested: false });
    expect(environment.context.cancellationSignal.aborted).toBe(true);
    await expect(environment.context.cancelled).rejects.toThrow('WORKER_SHUTDOWN');
  });

  test('applies interceptors and the logger', async () => {
    const entries: LogEntry[] = [];
    const environment = new MockActivityEnvironment(undefined, {
      logger: new DefaultLogger('INFO', (entry) => entries.push(entry)),
      interceptors: [() => ({ inbound: { execute: (input, next) => next({ ...input, args: ['replaced'] }) } })],
    });
    await environment.run(async (text: string) => log.info(text), 'given');
    expect(entries).toMatchObject([{ message: 'replaced', meta: { activityId: 'test' } }]);
  });
});

test('outside an activity, the context says where it can be had', () => {
  expect(() => Context.current()).toThrow(/not running in an activity.*MockActivityEnvironment/);
});

test('DefaultLogger drops what is below its level', () => {
  const entries: LogEntry[] = [];
  const logger = new DefaultLogger('WARN', (entry) => entries.push(entry));
  logger.info('Dropped');
  logger.warn('Kept', { [LogTimestamp]: 7n });
  logger.error('With fields', { order: 1 });
  expect(entries).toEqual([
    { level: 'WARN', message: 'Kept', timestampNanos: 7n, meta: undefined },
    { level: 'ERROR', message: 'With fields', timestampNanos: expect.any(BigInt), meta: { order: 1 } },
  ]);
  expect(() => new DefaultLogger('info' as never)).toThrow(/"info" is not a log level/);
});

test('the runtime is installed once, with options that it can honour', () => {
  expect(() => Runtime.install({ shutdownSignals: ['SIGKILL'] })).toThrow(/no signal that can be caught/);
  expect(() => Runtime.install({ telemetryOptions: { metrics: {} } } as never)).toThrow(/not supported/);
  const logger = new DefaultLogger('ERROR');
  expect(Runtime.install({ logger })).toBe(Runtime.instance());
  expect(Runtime.instance().logger).toBe(logger);
  expect(() => Runtime.install({})).toThrow(/already set up/);
});

test('a NativeConnection refuses what only a native one could do', async () => {
  await expect(NativeConnection.connect({ grpcCompression: { codec: 'gzip' } } as never)).rejects.toThrow(
    /not supported/,
  );
});
