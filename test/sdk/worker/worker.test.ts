import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { ApplicationFailure, activityInfo, cancellationDetails, cancelled, heartbeat } from 'perdure/activity';
import { Client, Connection } from 'perdure/client';
import { NamespaceNotFoundError } from 'perdure/common';
import {
  GracefulShutdownPeriodExpiredError,
  NativeConnection,
  PromiseCompletionTimeoutError,
  Worker,
  type WorkerOptions,
} from 'perdure/worker';
import { describe, test } from 'vitest';
import { TaskQueueType } from '../../../proto/generated/api.ts';
import { createTestDatabase } from '../../support/postgres.ts';
import { spawnNode, startServerProcess } from '../../support/server-process.ts';
import { stablePort } from '../../support/stable-port.ts';
import { address, isTemporal } from '../support/address.ts';
import { beside, MODES, useWorker } from '../support/harness.ts';
import { activityError, createWorker, gate, ONCE, QUICK_RETRIES, startWorker, workflowsPath } from './support.ts';

const echo = async (value: unknown) => value;

/** An activity that holds on until released, and counts how many hold at once. */
function holder() {
  const release = gate();
  const counts = { started: 0, now: 0, most: 0 };
  async function hold(value: unknown) {
    counts.started++;
    counts.most = Math.max(counts.most, ++counts.now);
    await release.opened;
    counts.now--;
    return value;
  }
  return { hold, counts, release: release.open };
}

describe.each(MODES)('a worker, $mode', ({ maxCachedWorkflows }) => {
  const workflowOptions = { workflowsPath, maxCachedWorkflows };
  // This one runs the workflows, which send their activities to the worker under test.
  const harness = useWorker(workflowOptions);
  const start = (type: string, options: object, ...args: unknown[]) =>
    harness.start('callActivity', type, options, args);

  async function lastHeartbeat({ workflowId }: { workflowId: string }) {
    const { pendingActivities } = await harness.raw.DescribeWorkflowExecution({
      namespace: 'default',
      execution: { workflowId },
    });
    return Buffer.from(pendingActivities[0]?.heartbeatDetails?.payloads[0]?.data ?? []).toString();
  }

  test.concurrent('goes through its states once', async (context) => {
    const { expect } = context;
    const { worker, run, logs } = await createWorker(context, { activities: { echo } });
    expect(worker.getState()).toBe('INITIALIZED');
    expect(worker.options).toMatchObject({ namespace: 'default', maxConcurrentActivityTaskExecutions: 100 });
    expect(() => worker.shutdown()).toThrow(/not running/);
    const running = run();
    await expect(worker.run()).rejects.toThrow(/runs only once/);
    await expect(worker.runUntil(async () => 1)).rejects.toThrow(/runs only once/);
    expect(worker.getStatus()).toMatchObject({
      runState: 'RUNNING',
      activityPollerState: 'POLLING',
      workflowPollerState: 'SHUTDOWN',
    });
    worker.shutdown();
    worker.shutdown();
    await running;
    expect(logs.flatMap(({ meta }) => meta?.state ?? [])).toEqual([
      'RUNNING',
      'STOPPING',
      'DRAINING',
      'DRAINED',
      'STOPPED',
    ]);
  });

  test.concurrent('runs until a promise settles', async (context) => {
    const { expect } = context;
    const create = () => createWorker(context, { activities: { echo } });
    const [first, second, third] = await Promise.all([create(), create(), create()]);
    const handle = await start('echo', { taskQueue: first.taskQueue }, 'hello');
    const outcomes = await Promise.allSettled([
      first.worker.runUntil(handle.result()),
      second.worker.runUntil(() => Promise.reject(new RangeError('No'))),
      third.worker.runUntil(() => new Promise(() => third.worker.shutdown())),
    ]);
    expect(outcomes).toMatchObject([
      { value: 'hello' },
      { reason: expect.any(RangeError) },
      { reason: expect.any(PromiseCompletionTimeoutError) },
    ]);
    expect([first, second, third].map(({ worker }) => worker.getState())).toEqual(['STOPPED', 'STOPPED', 'STOPPED']);
  });

  test.concurrent('names a namespace that does not exist', async (context) => {
    const creating = createWorker(context, { namespace: 'nowhere', activities: { echo } });
    await context.expect(creating).rejects.toThrow(NamespaceNotFoundError);
    await context.expect(creating).rejects.toThrow(/"nowhere" does not exist on .*`namespace` option/);
  });

  test.concurrent('fails when the server refuses its polls', async (context) => {
    const { worker, running } = await startWorker(context, { taskQueue: 'q'.repeat(2000), activities: { echo } });
    await context.expect(running).rejects.toThrow(/INVALID_ARGUMENT/);
    context.expect(worker.getStatus()).toMatchObject({ runState: 'FAILED', activityPollerState: 'FAILED' });
  });

  test.concurrent('shares a NativeConnection with a client, and keeps it open', async (context) => {
    const connection = await NativeConnection.connect({ address });
    const { taskQueue } = await startWorker(context, { connection, activities: { echo } });
    await context.expect(connection.close()).rejects.toThrow(/A worker is running/);
    const args = ['echo', { taskQueue }, ['shared']];
    const result = await new Client({ connection }).workflow.execute('callActivity', { ...harness.options(), args });
    context.expect(result).toBe('shared');
  });

  test.concurrent('gives unknown types to the activity named default', async (context) => {
    const { taskQueue } = await startWorker(context, {
      activities: { default: async () => activityInfo().activityType },
    });
    context.expect(await (await start('anything', { taskQueue })).result()).toBe('anything');
  });

  test.concurrent('runs modules with their activities', async (context) => {
    const wrap = async (gift: string) => `[${gift}]`;
    const modules = [
      { workflowsPath: beside(import.meta.url, 'module-workflows.ts'), activities: [{ wrap }, { echo }] },
      { workflowsPath, activities: { echo } },
    ];
    const { taskQueue } = await startWorker(context, { modules, maxCachedWorkflows });
    const execute = (type: string, ...args: unknown[]) =>
      harness.client.workflow.execute(type, { ...harness.options(), taskQueue, args });
    context.expect(await execute('wrapGift', 'book')).toBe('[book]');
    context.expect(await execute('callActivity', 'echo', {}, [1])).toBe(1);
  });

  test.concurrent('holds no more activities than it has slots, eager or not', async (context) => {
    const { expect } = context;
    const { hold, counts, release } = holder();
    const options = {
      ...workflowOptions,
      activities: { hold },
      maxConcurrentActivityTaskExecutions: 3,
      maxConcurrentActivityTaskPolls: 1,
    };
    const { worker, taskQueue } = await startWorker(context, options);
    const result = harness.client.workflow.execute('callMany', {
      ...harness.options(),
      taskQueue,
      args: ['hold', {}, 6],
    });
    await expect.poll(() => counts.now).toBe(3);
    expect(worker.getStatus()).toMatchObject({ numInFlightActivities: 3, numInFlightLocalActivities: 0 });
    release();
    expect(await result).toEqual([0, 1, 2, 3, 4, 5]);
    expect(counts).toMatchObject({ most: 3, started: 6 });
  });

  test.concurrent('paces the activities that it starts', async (context) => {
    const { taskQueue } = await startWorker(context, {
      activities: { now: async () => Date.now() },
      maxActivitiesPerSecond: 10,
    });
    const beganAtMs = Date.now();
    const times = (await harness.execute('callMany', 'now', { taskQueue }, 6)) as number[];
    // Five gaps of 100 ms, less the little lateness that is made up for.
    context.expect(Math.max(...times) - beganAtMs).toBeGreaterThan(400);
  });

  test.concurrent("tells the server its identity and the queue's rate limit", async (context) => {
    const options = { activities: { echo }, identity: 'till-7', maxTaskQueueActivitiesPerSecond: 12.5 };
    const { taskQueue: name } = await startWorker(context, options);
    const request = { namespace: 'default', taskQueue: { name }, taskQueueType: TaskQueueType.Activity };
    const pollers = async () => (await harness.raw.DescribeTaskQueue(request)).pollers;
    await context.expect.poll(pollers).toMatchObject([{ identity: 'till-7', ratePerSecond: 12.5 }]);
  });

  test.concurrent('holds heartbeats back, and sends the last when forced to stop', async (context) => {
    const { expect } = context;
    const [beaten, stopping] = [gate(), gate()];
    async function stubborn() {
      for (let step = 1; step <= 50; step++) heartbeat(step);
      beaten.open();
      await stopping.opened;
      heartbeat('last');
      await new Promise(() => {});
    }
    const options = {
      activities: { stubborn },
      shutdownGraceTime: '1h',
      shutdownForceTime: 300,
      defaultHeartbeatThrottleInterval: '10m',
      maxHeartbeatThrottleInterval: '10m',
    };
    const { worker, taskQueue, running } = await startWorker(context, options);
    const handle = await start('stubborn', { taskQueue, startToCloseTimeout: '1h' });
    await beaten.opened;
    await expect.poll(() => lastHeartbeat(handle)).toBe('1');
    expect(worker.getStatus().numHeartbeatingActivities).toBe(1);
    worker.shutdown();
    stopping.open();
    await expect(running).rejects.toThrow(GracefulShutdownPeriodExpiredError);
    expect(worker.getState()).toBe('FAILED');
    await expect.poll(() => lastHeartbeat(handle)).toBe('"last"');
  });

  test.concurrent('lets activities finish within the grace time', async (context) => {
    const { expect } = context;
    const { hold, counts, release } = holder();
    const activities = { hold: () => Promise.race([hold('finished'), cancelled()]) };
    const { worker, taskQueue, running } = await startWorker(context, { activities, shutdownGraceTime: '1h' });
    const handle = await start('hold', { taskQueue, ...ONCE });
    await expect.poll(() => counts.now).toBe(1);
    worker.shutdown();
    await delay(50);
    expect(worker.getState()).toBe('DRAINING');
    release();
    await running;
    expect(await handle.result()).toBe('finished');
  });

  test.concurrent('cancels activities after the grace time, and another worker resumes them', async (context) => {
    const started = gate();
    let wasShutdown: boolean | undefined;
    async function copy() {
      if (activityInfo().attempt > 1) return activityInfo().heartbeatDetails;
      heartbeat('begun');
      started.open();
      return cancelled().finally(() => {
        wasShutdown = cancellationDetails()?.workerShutdown;
        heartbeat('row 42');
      });
    }
    const { worker, taskQueue, running } = await startWorker(context, { activities: { copy } });
    const handle = await start('copy', { taskQueue, ...QUICK_RETRIES });
    await started.opened;
    worker.shutdown();
    await running;
    await startWorker(context, { taskQueue, activities: { copy } });
    context.expect(await handle.result()).toBe('row 42');
    context.expect(wasShutdown).toBe(true);
  });

  // Temporal ends a worker's polls only if it is configured to, and otherwise the hang-up can strand a task.
  test.concurrent.skipIf(isTemporal)('strands no task when it stops amid a stream of them', async (context) => {
    const taskQueue = `queue-${randomUUID()}`;
    const ran: number[] = [];
    const activities = { count: async (index: number) => void ran.push(index) };
    const result = harness.execute('callMany', 'count', { taskQueue, startToCloseTimeout: '1h', ...ONCE }, 30);
    while (ran.length < 30) {
      const { worker } = await createWorker(context, { taskQueue, activities });
      const before = ran.length;
      await worker.runUntil(() => context.expect.poll(() => ran.length, { interval: 1 }).toBeGreaterThan(before));
    }
    await result;
    context.expect(new Set(ran).size).toBe(ran.length);
  });

  test.concurrent('fails a result that the server will not even read', async (context) => {
    const activities = { huge: async () => new Uint8Array(5 * 1024 * 1024) };
    const { taskQueue } = await startWorker(context, { activities, disablePayloadErrorLimit: true });
    const error = await activityError((await start('huge', { taskQueue })).result());
    context.expect(error.message).toMatch(/over the server's limit for one message/);
  });

  test.concurrent('fails an activity whose arguments its codec cannot read', async (context) => {
    const codec = { encode: async (payloads) => payloads, decode: () => Promise.reject(new Error('Unknown key')) };
    const { taskQueue } = await startWorker(context, {
      activities: { echo },
      dataConverter: { payloadCodecs: [codec] },
    });
    const error = await activityError((await start('echo', { taskQueue, ...ONCE }, 1)).result());
    context
      .expect(error)
      .toMatchObject({ nonRetryable: false, message: context.expect.stringMatching(/read: Unknown key/) });
  });

  describe('with local activities', () => {
    const execute = (taskQueue: string, workflow: string, ...args: unknown[]) =>
      harness.client.workflow.start(workflow, { ...harness.options(), taskQueue, args });

    test.concurrent('bounds them, and lets them finish at shutdown', async (context) => {
      const { expect } = context;
      const { hold, counts, release } = holder();
      const activities = { hold: (index: number) => Promise.race([hold(index), cancelled()]), echo };
      const options = {
        ...workflowOptions,
        activities,
        maxConcurrentLocalActivityExecutions: 2,
        enableNonLocalActivities: false,
      };
      const { worker, taskQueue, running } = await startWorker(context, options);
      const handle = await execute(taskQueue, 'callManyLocally', 'hold', ONCE, 4);
      await expect.poll(() => counts.now).toBe(2);
      expect(worker.getStatus()).toMatchObject({ numInFlightLocalActivities: 2, activityPollerState: 'SHUTDOWN' });

      const queued = await execute(taskQueue, 'callLocalActivity', 'echo', { scheduleToStartTimeout: 20 }, []);
      expect((await activityError(queued.result())).timeoutType).toBe('SCHEDULE_TO_START');

      worker.shutdown();
      await delay(50);
      release();
      await running;
      expect(await handle.result()).toEqual([0, 1, 2, 3]);
      expect(counts).toMatchObject({ most: 2, started: 4 });
    });

    test.concurrent('records nothing of one that a forced stop interrupts', async (context) => {
      const { expect } = context;
      const started = gate();
      let wasShutdown: boolean | undefined;
      async function hang() {
        started.open();
        await cancelled().finally(() => {
          wasShutdown = cancellationDetails()?.workerShutdown;
        });
      }
      const options = { ...workflowOptions, activities: { hang }, shutdownForceTime: 100 };
      const { worker, taskQueue, running } = await startWorker(context, options);
      const handle = await execute(taskQueue, 'callLocalActivity', 'hang', ONCE, []);
      await started.opened;
      worker.shutdown();
      await expect(running).rejects.toThrow(GracefulShutdownPeriodExpiredError);
      await expect.poll(() => wasShutdown).toBe(true);
      expect(await harness.eventNames(handle)).not.toContain('MarkerRecorded');
      expect((await handle.describe()).status.name).toBe('RUNNING');
    });

    test.concurrent('leaves a long backoff, and any at shutdown, to a timer of the workflow', async (context) => {
      const { expect } = context;
      let attempts = 0;
      async function later(nextRetryDelay: number) {
        attempts++;
        throw ApplicationFailure.create({ message: 'Later', nextRetryDelay });
      }
      const { worker, taskQueue, running } = await startWorker(context, { ...workflowOptions, activities: { later } });
      const long = await execute(taskQueue, 'callLocalActivity', 'later', {}, [3_600_000]);
      await expect.poll(() => harness.eventNames(long)).toContain('TimerStarted');
      const short = await execute(taskQueue, 'callLocalActivity', 'later', { localRetryThreshold: '2h' }, [3_600_000]);
      await expect.poll(() => attempts).toBe(2);
      worker.shutdown();
      await running;
      expect((await harness.eventNames(short)).at(-1)).toBe('TimerStarted');
    });
  });

  test('stops on a signal, and lets no text forge a line of its log', async ({ expect }) => {
    const taskQueue = `queue-${randomUUID()}`;
    const child = spawnNode([beside(import.meta.url, 'signalled-worker.js'), address, taskQueue]);
    const forgery = 'Hello\n2030-01-01T00:00:00.000Z [ERROR] Forged\r\u001b[2J\u2028';
    const handle = await start('wait', { taskQueue, ...ONCE }, forgery);
    await child.waitForOutput(/Hello/);
    const { code, stdout, stderr } = await child.kill('SIGHUP');
    expect({ code, stdout }).toEqual({ code: 0, stdout: 'STOPPED\n' });
    expect((await activityError(handle.result())).type).toBe('WorkerShutdown');
    expect(stderr).toContain('[WARN] Hello\\n2030');
    expect(stderr).not.toMatch(/^2030/m);
    expect([...stderr].filter((character) => '\r\u001b\u2028'.includes(character))).toEqual([]);
  });
});

test.skipIf(isTemporal).for(MODES)(
  'a result outlasts a crash of the server, with one warning, $mode',
  async ({ maxCachedWorkflows }, context) => {
    const { expect, onTestFinished } = context;
    const database = await createTestDatabase();
    onTestFinished(() => database.drop());
    const flags = [
      'start',
      '--database-url',
      database.url,
      '--host',
      '127.0.0.1',
      '--port',
      String(await stablePort()),
    ];
    const server = await startServerProcess(flags);
    const { hold, counts, release } = holder();
    const { worker, taskQueue, logs } = await startWorker(
      context,
      { workflowsPath, maxCachedWorkflows, activities: { hold } },
      server.address,
    );
    const call = (value: string) =>
      worker.client.workflow.start('callActivity', { taskQueue, workflowId: value, args: ['hold', {}, [value]] });
    const handle = await call('before');
    await expect.poll(() => counts.now).toBe(1);

    await server.kill('SIGKILL');
    release();
    const warnings = () =>
      logs.filter(({ level }) => level === 'WARN' || level === 'ERROR').map(({ message }) => message);
    await expect.poll(warnings).not.toEqual([]);
    const restarted = await startServerProcess(flags);

    expect(await handle.result()).toBe('before');
    expect(await (await call('after')).result()).toBe('after');
    expect(counts.started).toBe(2);
    expect(warnings()).toEqual(['Calls to the server are failing; the worker keeps trying']);
    expect(logs.filter(({ message }) => message === 'The server answers again')).toHaveLength(1);
    worker.shutdown();
    await expect.poll(() => worker.getState()).toBe('STOPPED');
    await restarted.kill('SIGKILL');
  },
);

test.for<[Record<string, unknown>, RegExp]>([
  [{ taskQueue: '' }, /`taskQueue` is '', but must be a string/],
  [{ activities: {} }, /nothing to run/],
  [{ activities: echo }, /takes objects of functions/],
  [{ activities: [{ echo }, { echo: async () => 1 }] }, /Two different functions .* "echo"/],
  [{ modules: [{ workflowsPath, activities: { echo: async () => 1 } }] }, /Two different functions/],
  [{ modules: [{}] }, /`modules\[0\].workflowsPath` is undefined/],
  [{ maxConcurrentActivityTaskExecutions: 0 }, /is 0, but must be a whole number of 1 or more/],
  [{ maxActivitiesPerSecond: Number.NaN }, /is NaN, but must be a number above 0/],
  [{ nonStickyToStickyPollRatio: 2 }, /from 0 to 1/],
  [{ shutdownGraceTime: 'soon' }, /shutdownGraceTime/],
  [{ useVersioning: true }, /`useVersioning` is not supported/],
  [{ tuner: {} }, /`tuner` is not supported/],
  [{ activityTaskPollerBehavior: { type: 'autoscaling' } }, /must be 'simple-maximum'/],
  [{ connection: {} }, /must be a Connection/],
])('the options %o are refused', async ([options, message], { expect, onTestFinished }) => {
  const connection = Connection.lazy({ address });
  onTestFinished(() => connection.close());
  const all = { connection, taskQueue: 'unused', activities: { echo }, ...options } as WorkerOptions;
  await expect(Worker.create(all)).rejects.toThrow(message);
});
