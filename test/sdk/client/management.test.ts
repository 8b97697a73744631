// What a client does without a worker: starts, descriptions, lists and schedules.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import {
  Client,
  Connection,
  ScheduleAlreadyRunning,
  type ScheduleHandle,
  ScheduleNotFoundError,
  type ScheduleOptions,
  ServiceError,
  TerminatedFailure,
  TimeoutFailure,
  WorkflowClient,
  WorkflowExecutionAlreadyStartedError,
  WorkflowNotFoundError,
} from 'perdure/client';
import { defaultPayloadConverter, defineSearchAttributeKey } from 'perdure/common';
import { afterAll, beforeAll, describe, expect, type TestContext, test, vi } from 'vitest';
import { IndexedValueType } from '../../../proto/generated/enums.ts';
import { packagePath } from '../../../proto/package-files.ts';
import { address, isTemporal } from '../support/address.ts';
import { startProxy } from './proxy.ts';
import { collect, namespace, rejection, scrambler, unserved } from './support.ts';

const connection = Connection.lazy({ address });
const dataConverter = { payloadCodecs: [scrambler] };
const client = new Client({ connection, dataConverter, identity: 'front desk' });
const { workflow, schedule } = client;
const customer = defineSearchAttributeKey('ClientTestCustomer', 'KEYWORD');
const headers = { tenant: defaultPayloadConverter.toPayload('acme') };

beforeAll(async () => {
  const searchAttributes = { [customer.name]: IndexedValueType.Keyword };
  await connection.operatorService.addSearchAttributes({ namespace, searchAttributes });
  // Temporal takes a while to accept a new attribute.
  await vi.waitFor(() => workflow.count(`${customer.name} = 'nobody'`), { timeout: 60_000 });
});
afterAll(() => connection.close());

describe.concurrent('workflows', () => {
  test.for(['start', 'signalWithStart'] as const)(
    'every option of %s reaches the server',
    async (method, { expect }) => {
      const options = {
        ...unserved(),
        workflowExecutionTimeout: '3 days',
        workflowRunTimeout: '2 days',
        workflowTaskTimeout: 20_000,
        startDelay: '1 hour',
        retry: { maximumAttempts: 4 },
        priority: { priorityKey: 2, fairnessKey: 'acme' },
        memo: { note: 'a secret' },
        typedSearchAttributes: [{ key: customer, value: 'ada' }],
        staticSummary: 'Order 7',
        staticDetails: 'Two *books*',
      } as const;
      const handle = await workflow[method]('order', { ...options, signal: 'hello' } as never);

      const description = await handle.describe();
      expect(description).toMatchObject({
        type: 'order',
        workflowId: options.workflowId,
        taskQueue: options.taskQueue,
        status: { code: 1, name: 'RUNNING' },
        closeTime: undefined,
        memo: options.memo,
        priority: options.priority,
        searchAttributes: { [customer.name]: ['ada'] },
      });
      expect(description.typedSearchAttributes.get(customer)).toBe('ada');
      expect(Number(description.executionTime) - Number(description.startTime)).toBe(3_600_000);
      expect([await description.staticSummary(), await description.staticDetails()]).toEqual([
        'Order 7',
        'Two *books*',
      ]);

      const { events } = await handle.fetchHistory();
      const started = events[0]?.workflowExecutionStartedEventAttributes;
      expect(description.historyLength).toBe(events.length);
      expect(started).toMatchObject({
        identity: 'front desk',
        workflowExecutionTimeout: { seconds: 3 * 86_400 },
        workflowRunTimeout: { seconds: 2 * 86_400 },
        workflowTaskTimeout: { seconds: 20 },
        retryPolicy: { maximumAttempts: 4 },
      });
      expect(String(started?.memo?.fields.note?.metadata.encoding)).toBe('scrambled');
    },
  );

  test.for([
    [{ workflowId: '' }, /workflowId is "", but must be a non-empty string/],
    [{ taskQueue: undefined }, /taskQueue is undefined/],
    [{ args: 'text' }, /args must be an array/],
    [{ startDelay: 'soon' }, /startDelay/],
    [{ workflowIdReusePolicy: 'SOMETIMES' }, /SOMETIMES/],
    [{ versioningOverride: 'AUTO_UPGRADE' }, /versioningOverride` is not supported/],
    [{ requestEagerStart: true }, /requestEagerStart` is not supported/],
    [{ cronSchedule: 'often' }, /Failed to start workflow ".+": .+/],
  ] as const)('a bad start is refused: %j', async ([change, message], { expect }) => {
    await expect(workflow.start('order', { ...unserved(), ...(change as object) })).rejects.toThrow(message);
  });

  test('the id policies decide what a second start does', async ({ expect }) => {
    const options = unserved();
    const first = await workflow.start('order', options);
    const error = await rejection(workflow.start('order', options));
    expect(error).toBeInstanceOf(WorkflowExecutionAlreadyStartedError);
    expect(error).toMatchObject({ workflowId: options.workflowId, workflowType: 'order' });

    const found = await workflow.start('order', { ...options, workflowIdConflictPolicy: 'USE_EXISTING' });
    expect(found.firstExecutionRunId).toBe(first.firstExecutionRunId);

    const second = await workflow.start('order', { ...options, workflowIdConflictPolicy: 'TERMINATE_EXISTING' });
    expect((await rejection(first.result())).cause).toBeInstanceOf(TerminatedFailure);
    // A handle keeps to its own chain of runs.
    await expect(first.terminate()).rejects.toThrow(WorkflowNotFoundError);

    await second.terminate('A duplicate');
    await expect(second.result()).rejects.toThrow('Workflow execution terminated: A duplicate');
    const reuse = workflow.start('order', { ...options, workflowIdReusePolicy: 'REJECT_DUPLICATE' });
    await expect(reuse).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
  });

  test('a custom converter applies both ways', async ({ expect }) => {
    const payloadConverterPath = fileURLToPath(new URL('bigint-converter.ts', import.meta.url));
    const exact = new WorkflowClient({ connection, dataConverter: { ...dataConverter, payloadConverterPath } });
    const options = { ...unserved(), args: [2n ** 70n], memo: { cents: 2n ** 80n } };
    await expect(workflow.start('order', options)).rejects.toThrow();
    expect((await (await exact.start('order', options)).describe()).memo).toEqual(options.memo);
  });

  test('a timeout is the cause of a failed result', async ({ expect }) => {
    const error = await rejection(workflow.execute('order', { ...unserved(), workflowExecutionTimeout: 50 }));
    expect(error.cause).toBeInstanceOf(TimeoutFailure);
  });

  test('every call about an unknown workflow names it', async ({ expect }) => {
    const handle = workflow.getHandle(randomUUID());
    const calls = [
      handle.result(),
      handle.signal('a'),
      handle.query('a'),
      handle.executeUpdate('a'),
      handle.cancel(),
      handle.terminate(),
      handle.describe(),
      handle.fetchHistory(),
    ];
    for (const error of await Promise.all(calls.map(rejection))) {
      expect(error).toBeInstanceOf(WorkflowNotFoundError);
      expect(error.workflowId).toBe(handle.workflowId);
    }
  });

  test('interceptors run in order, add headers, and can be made for each handle', async ({ expect }) => {
    const order: string[] = [];
    const calls = ['outer', 'inner'].map((name) => ({ workflowId }: { workflowId: string }) => ({
      start(input: object, next: (input: never) => Promise<string>) {
        order.push(`${name} ${workflowId}`);
        return next({ ...input, headers } as never);
      },
    }));
    const handle = await new WorkflowClient({ connection, dataConverter, interceptors: { calls } }).start(
      'order',
      unserved(),
    );
    expect(order).toEqual([`outer ${handle.workflowId}`, `inner ${handle.workflowId}`]);
    const [started] = (await handle.fetchHistory()).events;
    expect(String(started?.workflowExecutionStartedEventAttributes?.header?.fields.tenant?.data)).toBe('"acme"');
  });

  test('lists, counts and histories go through every page', async ({ expect }) => {
    const { taskQueue } = unserved();
    const start = (number: number) => workflow.start('order', { ...unserved(), taskQueue, memo: { number } });
    const handles = await Promise.all([1, 2, 3, 4, 5].map(start));
    await handles[0]?.terminate();
    const query = `TaskQueue = '${taskQueue}'`;
    await expect
      .poll(async () =>
        (await workflow.count(`${query} GROUP BY ExecutionStatus`)).groups.sort((a, b) => a.count - b.count),
      )
      .toEqual([
        { count: 1, groupValues: [['Terminated']] },
        { count: 4, groupValues: [['Running']] },
      ]);
    expect(await workflow.count(query)).toEqual({ count: 5, groups: [] });

    const list = workflow.list({ query, pageSize: 2 });
    const runs = await collect(list);
    expect(runs.map(({ memo }) => memo?.number).sort()).toEqual([1, 2, 3, 4, 5]);
    const histories = await collect(list.intoHistories({ concurrency: 2 }));
    expect(histories.map(({ workflowId }) => workflowId)).toEqual(runs.map(({ workflowId }) => workflowId));
    expect(histories.map(({ history }) => history.events.length).sort()).toEqual([2, 2, 2, 2, 3]);

    await expect(collect(workflow.list({ query: 'what?' }))).rejects.toThrow(ServiceError);
    expect(() => list.intoHistories({ concurrency: 0 })).toThrow('concurrency is 0');
  });
});

describe.concurrent('schedules', () => {
  const action = () => ({ type: 'startWorkflow', workflowType: 'report', taskQueue: unserved().taskQueue }) as const;
  const actionsTaken = async (handle: ScheduleHandle) => (await handle.describe()).info.numActionsTaken;

  async function create({ onTestFinished }: TestContext, options: Partial<ScheduleOptions> = {}, through = schedule) {
    const handle = await through.create({ scheduleId: randomUUID(), spec: {}, action: action(), ...options });
    onTestFinished(() => schedule.getHandle(handle.scheduleId).delete());
    return handle;
  }

  test('a description gives back what was created, and survives an update', async (context) => {
    const { expect } = context;
    const stamping = new Client({
      connection,
      dataConverter,
      interceptors: { schedule: [{ create: (input, next) => next({ ...input, headers }) }] },
    });
    const labels = { memo: { owner: 'finance' }, typedSearchAttributes: [{ key: customer, value: 'ada' }] };
    const given = {
      args: ['monthly'],
      staticSummary: 'Report',
      staticDetails: 'For the board',
      workflowRunTimeout: 60_000,
    };
    const options: Partial<ScheduleOptions> = {
      spec: {
        calendars: [
          { hour: [9, { start: 12, end: 18, step: 3 }], dayOfWeek: { start: 'MONDAY', end: 'FRIDAY' }, month: 'MARCH' },
        ],
        skip: [{ dayOfMonth: 1, hour: '*' }],
        startAt: new Date('2098-01-01'),
        endAt: new Date('2099-01-01'),
        timezone: 'Asia/Tokyo',
      },
      action: { ...action(), ...labels, ...given, retry: { maximumAttempts: 3 }, priority: { priorityKey: 1 } },
      policies: { overlap: 'BUFFER_ONE', catchupWindow: '1 hour', pauseOnFailure: true },
      state: { note: 'New', remainingActions: 3 },
      ...labels,
    };
    const handle = await create(context, options, stamping.schedule);

    const created = await handle.describe();
    const describedLabels = { memo: labels.memo, searchAttributes: { [customer.name]: ['ada'] } };
    expect(created).toMatchObject({
      spec: {
        calendars: [
          {
            minute: [{ start: 0, end: 0, step: 1 }],
            hour: [
              { start: 9, end: 9, step: 1 },
              { start: 12, end: 18, step: 3 },
            ],
            dayOfWeek: [{ start: 'MONDAY', end: 'FRIDAY', step: 1 }],
            month: [{ start: 'MARCH', end: 'MARCH', step: 1 }],
            year: [],
          },
        ],
        skip: [{ hour: [{ start: 0, end: 23, step: 1 }] }],
        startAt: new Date('2098-01-01'),
        endAt: new Date('2099-01-01'),
        timezone: 'Asia/Tokyo',
      },
      action: {
        workflowId: `${handle.scheduleId}-workflow`,
        ...given,
        ...describedLabels,
        retry: { maximumAttempts: 3 },
        priority: { priorityKey: 1 },
      },
      policies: { overlap: 'BUFFER_ONE', catchupWindow: 3_600_000, pauseOnFailure: true },
      state: { paused: false, note: 'New', remainingActions: 3 },
      ...describedLabels,
    });
    expect(created.info.nextActionTimes[0]).toEqual(new Date('2098-03-03T09:00+09:00'));

    await handle.update((previous) => ({ ...previous, state: { ...previous.state, note: 'Changed' } }));
    await expect.poll(async () => (await handle.describe()).state).toEqual({ ...created.state, note: 'Changed' });
    const { spec, action: after, policies, raw, info } = await handle.describe();
    expect({ spec, action: after, policies }).toEqual({
      spec: created.spec,
      action: created.action,
      policies: created.policies,
    });
    expect(String(raw.schedule?.action?.startWorkflow?.header?.fields.tenant?.data)).toBe('"acme"');
    expect(info.lastUpdatedAt).toBeInstanceOf(Date);
  });

  test('intervals and cron expressions are described, and a pause has a note', async (context) => {
    const { expect } = context;
    const spec = {
      intervals: [{ every: '1 day', offset: '1 hour' }],
      cronExpressions: ['30 4 * * *'],
      jitter: '5s',
    } as const;
    const handle = await create(context, { spec: spec as never, state: { paused: true } });
    expect((await handle.describe()).spec).toMatchObject({
      intervals: [{ every: 86_400_000, offset: 3_600_000 }],
      calendars: [{ hour: [{ start: 4 }], minute: [{ start: 30 }] }],
      jitter: 5000,
    });
    const state = async () => (await handle.describe()).state;
    await handle.unpause();
    await expect.poll(state).toEqual({ paused: false, note: 'Unpaused by front desk' });
    await handle.pause('Audit');
    await expect.poll(state).toEqual({ paused: true, note: 'Audit' });
  });

  test('triggers and backfills start workflows', async (context) => {
    const { expect } = context;
    const period = (day: string) => ({
      start: new Date(`${day}T00:30Z`),
      end: new Date(`${day}T02:30Z`),
      overlap: 'ALLOW_ALL' as const,
    });
    const state = { paused: true, triggerImmediately: true, backfill: [period('2020-01-01')] };
    const handle = await create(context, { spec: { intervals: [{ every: '1 hour' }] }, state });
    await expect.poll(() => actionsTaken(handle)).toBe(3);
    await handle.backfill(period('2020-01-02'));
    await expect.poll(() => actionsTaken(handle)).toBe(5);

    const last = (await handle.describe()).info.recentActions.at(-1);
    expect(last?.scheduledAt).toEqual(new Date('2020-01-02T02:00Z'));
    const { workflowId = '', firstExecutionRunId } = last?.action.workflow ?? {};
    expect(await workflow.getHandle(workflowId).describe()).toMatchObject({
      type: 'report',
      runId: firstExecutionRunId,
    });
  });

  test('a trigger takes an overlap policy, and a lost answer does not double it', async (context) => {
    const { expect } = context;
    const proxy = await startProxy(context);
    proxy.loseAnswers('CreateSchedule');
    if (!isTemporal) proxy.loseAnswers('PatchSchedule');
    const handle = await create(context, {}, new Client({ connection: proxy.connection(), dataConverter }).schedule);
    await handle.trigger('SKIP');
    await expect.poll(() => actionsTaken(handle)).toBe(1);
    await handle.trigger('SKIP');
    const info = async () => (await handle.describe()).info;
    await expect
      .poll(info)
      .toMatchObject({ numActionsTaken: 1, numActionsSkippedOverlap: 1, runningActions: [{ type: 'startWorkflow' }] });
  });

  test.skipIf(isTemporal)('updates at the same time all take effect', async (context) => {
    const handle = await create(context, { state: { remainingActions: 0 } });
    const addOne = () =>
      handle.update((previous) => ({
        ...previous,
        state: { remainingActions: Number(previous.state.remainingActions) + 1 },
      }));
    await Promise.all([addOne(), addOne(), addOne()]);
    context.expect((await handle.describe()).state.remainingActions).toBe(3);
  });

  test('a list goes through every page', async (context) => {
    const value = randomUUID();
    const options = (number: number) => ({ memo: { number }, typedSearchAttributes: [{ key: customer, value }] });
    await Promise.all([1, 2, 3].map((number) => create(context, options(number))));
    const list = async () => {
      const summaries = await collect(schedule.list({ query: `${customer.name} = '${value}'`, pageSize: 2 }));
      return summaries.map(({ memo, action }) => `${action?.workflowType} ${memo?.number}`).sort();
    };
    await context.expect.poll(list).toEqual(['report 1', 'report 2', 'report 3']);
  });

  test('an id is taken until its schedule is deleted', async ({ expect }) => {
    const options = { scheduleId: randomUUID(), spec: {}, action: action() };
    const handle = await schedule.create(options);
    await expect(schedule.create(options)).rejects.toThrow(ScheduleAlreadyRunning);
    await handle.delete();
    await expect.poll(() => handle.describe().catch((error) => error)).toBeInstanceOf(ScheduleNotFoundError);
  });

  test.for([
    [{ spec: { calendars: [{ hour: 24 }] } }, /hour is 24, but must be a whole number from 0 to 23/],
    [{ spec: { calendars: [{ month: 3 }] } }, /month is 3, but must be one of JANUARY/],
    [{ spec: { calendars: [{ dayOfWeek: { start: 'FRIDAY', end: 'MONDAY' } }] } }, /runs backwards/],
    [{ spec: { calendars: [{ minute: { start: 0, end: 9, step: 0 } }] } }, /the step 0/],
    [{ spec: { cronExpressions: ['often'] } }, /Invalid schedule spec/],
    [{ spec: { startAt: '2030-01-01' } }, /startAt is "2030-01-01", but must be a valid Date/],
    [{ policies: { overlap: 'QUEUE' } }, /overlap is "QUEUE". Use one of SKIP/],
    [{ state: { remainingActions: Infinity } }, /remainingActions is Infinity/],
    [{ action: { ...action(), cronSchedule: '@daily' } }, /cannot have `cronSchedule`/],
    [{ action: undefined }, /needs an `action`/],
  ] as const)('a bad schedule is refused: %#', async ([change, message], context) => {
    const error = await rejection(create(context, change as never));
    context.expect(error).not.toBeInstanceOf(ServiceError);
    context.expect(error.message).toMatch(message);
  });
});

test('wrong arguments to a workflow, signal, query, update or schedule do not compile', async () => {
  const command = [packagePath('node_modules/typescript/bin/tsc'), '--project', packagePath('test/sdk/client/types')];
  const { stdout } = await promisify(execFile)(process.execPath, command).catch((error) => ({
    stdout: `${error}${error.stdout}`,
  }));
  expect(stdout).toBe('');
});
