import { setTimeout as delay } from 'node:timers/promises';
import {
  ApplicationFailure,
  activityInfo,
  CancelledFailure,
  CompleteAsyncError,
  Context,
  cancellationDetails,
  cancellationSignal,
  cancelled,
  getClient,
  heartbeat,
  log,
  sleep,
} from 'perdure/activity';
import { test } from 'vitest';
import { describeInBothModes, type HarnessOptions } from '../support/harness.ts';
import { activityError, ONCE, QUICK_RETRIES, workflowsPath } from './support.ts';

const MIB = 1024 * 1024;

/** What each workflow's activity has seen, by workflow id. */
const notes = new Map<string, unknown[]>();
const notesOf = ({ workflowId }: { workflowId: string }) => notes.get(workflowId) ?? [];
function note(value: unknown) {
  const { workflowExecution } = activityInfo();
  notes.set(workflowExecution.workflowId, [...notesOf(workflowExecution), value]);
}

async function untilCancelled(wait: () => Promise<unknown>) {
  note('started');
  const pulse = setInterval(Context.current().heartbeat, 10);
  try {
    await wait();
  } finally {
    clearInterval(pulse);
    const causes = Object.entries(cancellationDetails() ?? {}).filter(([, isCause]) => isCause);
    note(causes.map(([name]) => name).join());
  }
}

class PaymentDeclined extends Error {}

const basics = {
  echo: async (...args: unknown[]) => args,
  synchronous: () => 'no promise',
  describeSelf: async () => ({ ...activityInfo(), taskToken: undefined }),
  decline: async () => {
    throw new PaymentDeclined('Card expired');
  },
  throwString: () => Promise.reject('just text'),
  failWithDetails: async (kind: string) => {
    note(activityInfo().attempt);
    const details = { plain: [{ code: 51 }], unconvertible: [1n], huge: ['x'.repeat(5 * MIB)] }[kind];
    throw ApplicationFailure.create({ message: 'No funds', type: 'Declined', nonRetryable: true, details });
  },
  failUntil: async (lastAttempt: number) => {
    note(activityInfo().attempt);
    if (activityInfo().attempt < lastAttempt) throw new Error('Not yet');
    return activityInfo().attempt;
  },
  returnBigInt: async () => {
    note('ran');
    return 1n;
  },
  returnBytes: async (size: number) => {
    note('ran');
    return new Uint8Array(size);
  },
  finishLater: async () => {
    heartbeat('first');
    heartbeat('handed over');
    note(activityInfo().taskToken);
    throw new CompleteAsyncError();
  },
  describeWorkflow: async () => {
    const { workflowId } = activityInfo().workflowExecution;
    return (await getClient().workflow.getHandle(workflowId).describe()).type;
  },
  writeLog: async () => log.info('Charging', { cents: 5 }),
};

const cancellable = {
  awaitCancelled: () => untilCancelled(cancelled),
  sleepLong: () => untilCancelled(() => sleep('100 days')),
  useSignal: () => untilCancelled(() => delay(600_000, undefined, { signal: cancellationSignal() })),
  awaitOwnWorkflow: () =>
    untilCancelled(() => getClient().workflow.getHandle(activityInfo().workflowExecution.workflowId).result()),
  ignoreCancel: () => untilCancelled(cancelled).catch(() => 'finished anyway'),
  cancelSelf: () => Promise.reject(new CancelledFailure('Nobody asked')),
  cancelledOnce: async () =>
    notesOf(activityInfo().workflowExecution).length > 0 ? 'again' : untilCancelled(cancelled),
  hangSilently: () => cancelled().catch(() => note(cancellationDetails()?.timedOut)),
  resume: async () => {
    if (activityInfo().attempt > 1) return activityInfo().heartbeatDetails;
    const progress = { done: 0 };
    while (progress.done < 100) {
      progress.done++;
      heartbeat(progress);
    }
    progress.done = -1;
    throw new Error('Crashed');
  },
  heartbeatBadly: async (kind: string) => {
    heartbeat(kind === 'huge' ? 'x'.repeat(5 * MIB) : 1n);
    await cancelled();
  },
};

const WITH_INHERITED = Object.create({ inherited: async () => 'never' });

const options = {
  workflowsPath,
  activities: [basics, cancellable, WITH_INHERITED],
  defaultHeartbeatThrottleInterval: 50,
};

describeInBothModes('activities', options, (harness) => {
  const { client, raw, taskQueue, logs } = harness;
  const start = (type: string, options = {}, ...args: unknown[]) => harness.start('callActivity', type, options, args);
  const call = async (type: string, options = {}, ...args: unknown[]) => (await start(type, options, ...args)).result();

  test('take arguments and give results', async ({ expect }) => {
    expect(await call('echo', {}, 1, 'two', { three: [3] })).toEqual([1, 'two', { three: [3] }]);
    expect(await call('synchronous')).toBe('no promise');
  });

  test('know who they are', async ({ expect }) => {
    const handle = await start('describeSelf', {
      activityId: 'me',
      heartbeatTimeout: '2m',
      retry: { maximumAttempts: 7 },
    });
    expect(await handle.result()).toMatchObject({
      activityId: 'me',
      activityType: 'describeSelf',
      attempt: 1,
      isLocal: false,
      namespace: 'default',
      taskQueue,
      workflowType: 'callActivity',
      workflowExecution: { workflowId: handle.workflowId, runId: (await handle.describe()).runId },
      startToCloseTimeoutMs: 300_000,
      heartbeatTimeoutMs: 120_000,
      retryPolicy: { maximumAttempts: 7 },
    });
  });

  test('fail with the type, message and stack of what they throw', async ({ expect }) => {
    const error = await activityError(call('decline', ONCE));
    expect(error).toMatchObject({ type: 'PaymentDeclined', message: 'Card expired' });
    expect(error.stack).toContain('activities.test.ts');
    expect(await activityError(call('throwString', ONCE))).toMatchObject({ message: 'just text' });
  });

  test('are retried', async ({ expect }) => {
    expect(await call('failUntil', QUICK_RETRIES, 3)).toBe(3);
  });

  test.for([
    ['plain', /^No funds$/, [{ code: 51 }]],
    ['unconvertible', /^No funds .*details could not be converted/, []],
    ['huge', /^No funds .*cut short from \d+ bytes/, []],
  ] as const)('keep a failure with %s details final', async ([kind, message, details], { expect }) => {
    const handle = await start('failWithDetails', QUICK_RETRIES, kind);
    const error = await activityError(handle.result());
    expect(error).toMatchObject({ type: 'Declined', nonRetryable: true, message: expect.stringMatching(message) });
    expect(error.details ?? []).toEqual(details);
    expect(notesOf(handle)).toEqual([1]);
  });

  test.for(['missing', 'inherited', 'toString'])(
    'of the unknown type %s fail, listing the known',
    async (type, { expect }) => {
      const error = await activityError(call(type, ONCE));
      expect(error).toMatchObject({ type: 'NotFoundError', nonRetryable: false });
      expect(error.message).toMatch(new RegExp(`"${type}" is not registered .*awaitCancelled, .*writeLog`));
    },
  );

  test('do not run again when their result cannot be converted', async ({ expect }) => {
    const handle = await start('returnBigInt', QUICK_RETRIES);
    expect((await activityError(handle.result())).message).toMatch(/returnBigInt finished, but .* converted/);
    expect(notesOf(handle)).toEqual(['ran']);
  });

  test('do not run again when their result is too large', async ({ expect }) => {
    const handle = await start('returnBytes', QUICK_RETRIES, 5 * MIB);
    const error = await activityError(handle.result());
    expect(error).toMatchObject({ type: 'PayloadsTooLarge', message: expect.stringMatching(/is 5242\d+ bytes, over/) });
    expect(notesOf(handle)).toEqual(['ran']);
  });

  test('resume from the last heartbeat, as it was when it was made', async ({ expect }) => {
    expect(await call('resume', { ...QUICK_RETRIES, heartbeatTimeout: '2m' })).toEqual({ done: 100 });
  });

  test.for(['unconvertible', 'huge'])('are stopped by %s heartbeat details', async (kind, { expect }) => {
    const error = await activityError(call('heartbeatBadly', ONCE, kind));
    expect(error.message).toMatch(/heartbeat details of heartbeatBadly could not be sent/);
  });

  test.for(['awaitCancelled', 'sleepLong', 'useSignal', 'awaitOwnWorkflow'])(
    'are cancelled in %s',
    async (type, { expect }) => {
      const handle = await start(type);
      await expect.poll(() => notesOf(handle)).toEqual(['started']);
      await handle.cancel();
      await expect(handle.result()).rejects.toThrow();
      expect(await harness.eventNames(handle)).toContain('ActivityTaskCanceled');
      expect(notesOf(handle)).toEqual(['started', 'cancelRequested']);
    },
  );

  test('may finish though they were cancelled', async ({ expect }) => {
    const handle = await start('ignoreCancel');
    await expect.poll(() => notesOf(handle)).toEqual(['started']);
    await handle.cancel();
    expect(await handle.result()).toBe('finished anyway');
  });

  test('fail when they cancel themselves', async ({ expect }) => {
    const error = await activityError(call('cancelSelf', ONCE));
    expect(error).toMatchObject({ name: 'ApplicationFailure', type: 'CancelledFailure', message: 'Nobody asked' });
  });

  test('are cancelled when their workflow is gone', async ({ expect }) => {
    const handle = await start('awaitCancelled');
    await expect.poll(() => notesOf(handle)).toEqual(['started']);
    await handle.terminate();
    await expect.poll(() => notesOf(handle)).toEqual(['started', 'notFound']);
  });

  test('are cancelled by their timeout without a heartbeat', async ({ expect }) => {
    const handle = await start('hangSilently', { ...QUICK_RETRIES, startToCloseTimeout: 500 });
    await expect.poll(() => notesOf(handle)).toContain(true);
    await handle.terminate().catch(() => {});
  });

  test('stop when paused, and go on when unpaused', async ({ expect }) => {
    const handle = await start('cancelledOnce', { ...QUICK_RETRIES, activityId: 'job' });
    const target = { namespace: 'default', execution: { workflowId: handle.workflowId }, id: 'job' };
    await expect.poll(() => notesOf(handle)).toEqual(['started']);
    await raw.PauseActivity(target);
    await expect.poll(() => notesOf(handle)).toEqual(['started', 'paused']);
    await raw.UnpauseActivity(target);
    expect(await handle.result()).toBe('again');
  });

  test('start over when reset', async ({ expect }) => {
    const handle = await start('cancelledOnce', { ...QUICK_RETRIES, activityId: 'job' });
    await expect.poll(() => notesOf(handle)).toEqual(['started']);
    await raw.ResetActivity({ namespace: 'default', execution: { workflowId: handle.workflowId }, id: 'job' });
    expect(await handle.result()).toBe('again');
    expect(notesOf(handle)).toEqual(['started', expect.stringMatching(/^(reset|notFound)$/)]);
  });

  test('can be completed from outside', async ({ expect }) => {
    const handle = await start('finishLater', { heartbeatTimeout: '10m' });
    const lastHeartbeat = async () => {
      const [pending] = (await handle.describe()).raw.pendingActivities;
      return Buffer.from(pending?.heartbeatDetails?.payloads[0]?.data ?? []).toString();
    };
    await expect.poll(lastHeartbeat).toBe('"handed over"');
    await client.activity.complete(notesOf(handle)[0] as Uint8Array, 'done elsewhere');
    expect(await handle.result()).toBe('done elsewhere');
  });

  test('have a client', async ({ expect }) => {
    expect(await call('describeWorkflow')).toBe('callActivity');
  });

  test('log with their ids', async ({ expect }) => {
    const handle = await start('writeLog');
    await handle.result();
    const meta = { cents: 5, activityType: 'writeLog', workflowId: handle.workflowId, sdkComponent: 'activity' };
    expect(logs.filter(({ message }) => message === 'Charging')).toMatchObject([{ level: 'INFO', meta }]);
  });

  const startLocal = (type: string, options = {}, ...args: unknown[]) =>
    harness.start('callLocalActivity', type, options, args);
  const callLocal = async (type: string, options = {}, ...args: unknown[]) =>
    (await startLocal(type, options, ...args)).result();

  test('run locally, and are retried there', async ({ expect }) => {
    expect(await callLocal('describeSelf')).toMatchObject({
      isLocal: true,
      taskQueue,
      workflowType: 'callLocalActivity',
    });
    const handle = await startLocal('failUntil', QUICK_RETRIES, 3);
    expect(await handle.result()).toBe(3);
    expect(await harness.eventNames(handle)).not.toContain('TimerStarted');
  });

  test('stop local retries as the policy says', async ({ expect }) => {
    const handle = await startLocal('failUntil', { retry: { initialInterval: 10, maximumAttempts: 2 } }, 9);
    expect((await activityError(handle.result())).message).toBe('Not yet');
    expect(notesOf(handle)).toEqual([1, 2]);
    const final = { retry: { nonRetryableErrorTypes: ['PaymentDeclined'] } };
    expect((await activityError(callLocal('decline', final))).type).toBe('PaymentDeclined');
    expect((await activityError(callLocal('failWithDetails', {}, 'plain'))).type).toBe('Declined');
  });

  test('time out locally: an attempt is retried, the whole is not', async ({ expect }) => {
    const handle = await startLocal('hangSilently', {
      startToCloseTimeout: 20,
      retry: { initialInterval: 10, maximumAttempts: 2 },
    });
    expect((await activityError(handle.result())).timeoutType).toBe('START_TO_CLOSE');
    expect(notesOf(handle)).toEqual([true, true]);
    const overall = callLocal('decline', { ...QUICK_RETRIES, scheduleToCloseTimeout: 200 });
    expect((await activityError(overall)).timeoutType).toBe('SCHEDULE_TO_CLOSE');
  });

  test('cannot be local and complete from outside, or be too large', async ({ expect }) => {
    expect((await activityError(callLocal('finishLater'))).message).toMatch(/local activity cannot be completed/);
    expect((await activityError(callLocal('returnBytes', {}, 3 * MIB))).type).toBe('PayloadsTooLarge');
  });
});

const refusedOnce: string[] = [];
const flip = (payloads: { metadata?: Record<string, Uint8Array>; data?: Uint8Array }[]) =>
  payloads.map((payload) => ({ ...payload, data: payload.data?.map((byte) => 255 - byte) }));

const wrapped = {
  workflowsPath,
  activities: {
    ...basics,
    resume: cancellable.resume,
    breakCodec: async () => {
      note('ran');
      return `break ${activityInfo().workflowExecution.workflowId}`;
    },
  },
  dataConverter: {
    payloadCodecs: [
      {
        async encode(payloads) {
          const text = Buffer.from(payloads[0]?.data ?? []).toString();
          if (text.startsWith('"break ') && !refusedOnce.includes(text)) {
            refusedOnce.push(text);
            throw new Error('The key service is away');
          }
          return flip(payloads);
        },
        decode: async (payloads) => flip(payloads),
      },
    ],
  },
  interceptors: {
    activityInbound: [
      () => ({
        execute: (input, next) =>
          next(activityInfo().activityType === 'echo' ? { ...input, args: [...input.args, 'older'] } : input),
      }),
    ],
    activity: [
      (context) => ({
        inbound: {
          async execute(input, next) {
            if (context.info.activityType !== 'echo') return next(input);
            return { wrapped: await next({ ...input, args: [...input.args, 'newer'] }) };
          },
        },
        outbound: { getLogAttributes: (attributes, next) => next({ ...attributes, tenant: 'acme' }) },
      }),
    ],
  },
} satisfies HarnessOptions;

describeInBothModes('activities with a codec and interceptors', wrapped, (harness) => {
  const start = (type: string, options = {}, ...args: unknown[]) => harness.start('callActivity', type, options, args);

  test('pass through the interceptors in order, and are stored encoded', async ({ expect }) => {
    const handle = await start('echo', {}, 'secret');
    expect(await handle.result()).toEqual({ wrapped: ['secret', 'older', 'newer'] });
    const completed = (await harness.events(handle)).find((event) => event.activityTaskCompletedEventAttributes);
    const stored = flip([...(completed?.activityTaskCompletedEventAttributes?.result?.payloads ?? [])]);
    expect(Buffer.from(stored[0]?.data ?? []).toString()).toContain('secret');
  });

  test('encode heartbeats and the details of failures', async ({ expect }) => {
    expect(await (await start('resume', QUICK_RETRIES)).result()).toEqual({ done: 100 });
    const error = await activityError((await start('failWithDetails', {}, 'plain')).result());
    expect(error.details).toEqual([{ code: 51 }]);
  });

  test('do not run again when the codec fails for a moment', async ({ expect }) => {
    const handle = await start('breakCodec', QUICK_RETRIES);
    expect(await handle.result()).toBe(`break ${handle.workflowId}`);
    expect(notesOf(handle)).toEqual(['ran']);
  });

  test('log the fields that an interceptor adds', async ({ expect }) => {
    await (await start('writeLog')).result();
    expect(harness.logs.find(({ message }) => message === 'Charging')?.meta).toMatchObject({ tenant: 'acme' });
  });
});
