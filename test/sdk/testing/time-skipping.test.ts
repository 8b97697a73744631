import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as realSleep } from 'node:timers/promises';
import { activityInfo, CompleteAsyncError } from 'perdure/activity';
import type { WorkflowOptions } from 'perdure/client';
import { checkReplay, TestWorkflowEnvironment, workflowInterceptorModules } from 'perdure/testing';
import { bundleWorkflowCode, DefaultLogger, Worker } from 'perdure/worker';
import { beforeAll, describe, test } from 'vitest';
import { historyToJSON } from '../../../sdk/wire/history-json.ts';
import { beside, MODES } from '../support/harness.ts';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const workflowsPath = beside(import.meta.url, 'workflows.ts');
const logger = new DefaultLogger('ERROR');
let workflowBundle: Awaited<ReturnType<typeof bundleWorkflowCode>>;

beforeAll(async () => {
  workflowBundle = await bundleWorkflowCode({ workflowsPath, workflowInterceptorModules });
});

/** The tests of a group share a clock, so they run one after another. Groups run at the same time. */
function describeInOneEnvironment(title: string, body: (group: ReturnType<typeof useEnvironment>) => void) {
  describe.concurrent.each(MODES)('time skipping, $mode', ({ maxCachedWorkflows }) => {
    describe(title, { concurrent: false }, () => body(useEnvironment(maxCachedWorkflows)));
  });
}

function useEnvironment(maxCachedWorkflows: number) {
  const state = {
    env: undefined as unknown as TestWorkflowEnvironment,
    charges: [] as number[],
    tokens: [] as Uint8Array[],
  };
  const activities = {
    charge: async () => void state.charges.push(await state.env.currentTimeMs()),
    takeRealTime: () => realSleep(200, 'finished'),
    takeTwoDays: () => state.env.sleep('2 days'),
    async failThrice() {
      if (activityInfo().attempt <= 3) throw new Error('not yet');
      return activityInfo().attempt;
    },
    async completeLater() {
      state.tokens.push(activityInfo().taskToken);
      throw new CompleteAsyncError();
    },
  };
  beforeAll(async () => {
    const env = await TestWorkflowEnvironment.createTimeSkipping({ server: { log: { level: 'error' } } });
    state.env = env;
    const connection = env.nativeConnection;
    const options = { connection, taskQueue: 'test', workflowBundle, activities, logger, maxCachedWorkflows };
    const worker = await Worker.create(options);
    const running = worker.run();
    return async () => {
      worker.shutdown();
      await running;
      await env.teardown();
    };
  });
  const start = (type: string, args: unknown[] = [], options: Partial<WorkflowOptions> = {}) =>
    state.env.client.workflow.start(type, {
      taskQueue: 'test',
      workflowId: randomUUID(),
      workflowTaskTimeout: '2 minutes',
      args,
      ...options,
    });
  const execute = async (...given: Parameters<typeof start>) => (await start(...given)).result();
  /** Rounded, so that the real time that a busy machine takes does not count. */
  async function hoursDuring(work: () => Promise<unknown>) {
    const beforeMs = await state.env.currentTimeMs();
    await work();
    return Math.round(((await state.env.currentTimeMs()) - beforeMs) / HOUR_MS);
  }
  return Object.assign(state, { start, execute, hoursDuring });
}

describeInOneEnvironment('what is skipped', (group) => {
  const { start, execute, hoursDuring } = group;

  test('a year of a subscription, with no timeout of a task or a poll', async ({ expect }) => {
    const startMs = await group.env.currentTimeMs();
    const handle = await start('subscription');
    expect(await handle.result()).toBe('paid');
    const days = group.charges.map((atMs) => Math.round((atMs - startMs) / DAY_MS));
    expect(days).toEqual([30, 60, 90, 120, 150, 180, 210, 240, 270, 300, 330, 360]);
    const { events } = await handle.fetchHistory();
    expect(events?.filter((event) => event.workflowTaskTimedOutEventAttributes)).toEqual([]);
  });

  test('backoffs of activities and of workflows', async ({ expect }) => {
    const retry = { initialInterval: '1 hour', backoffCoefficient: 2, maximumAttempts: 5 } as const;
    const activity = () => execute('callActivity', ['failThrice', { startToCloseTimeout: '1m', retry }]);
    expect(await hoursDuring(async () => expect(await activity()).toBe(4))).toBe(1 + 2 + 4);
    expect(await hoursDuring(async () => expect(await execute('failTwice', [], { retry })).toBe(3))).toBe(1 + 2);
  });

  test('a start delay, and a run timeout', async ({ expect }) => {
    expect(await hoursDuring(() => execute('countDays', [0], { startDelay: '5 hours' }))).toBe(5);
    const timeOut = () => execute('approval', [], { workflowRunTimeout: '7 hours' });
    expect(
      await hoursDuring(() => expect(timeOut()).rejects.toMatchObject({ cause: { name: 'TimeoutFailure' } })),
    ).toBe(7);
  });

  test('children and continuations', async ({ expect }) => {
    expect(await hoursDuring(() => execute('generations', [3]))).toBe(72);
  });

  test('a cron workflow, no further than the run that is awaited', async ({ expect }) => {
    const handle = await start('countDays', [0], { cronSchedule: '0 0 1 * *', followRuns: false });
    const ranAt = new Date(await handle.result());
    expect([ranAt.getUTCDate(), ranAt.getUTCHours()]).toEqual([1, 0]);
    expect((await group.env.currentTimeMs()) - Number(ranAt)).toBeLessThan(HOUR_MS);
    await handle.terminate();
  });

  test('a schedule, without checking all year on a run that sleeps', async ({ expect }) => {
    const action = { type: 'startWorkflow', workflowType: 'approval', taskQueue: 'test' } as const;
    const schedule = await group.env.client.schedule.create({
      scheduleId: 'long',
      spec: { intervals: [{ every: '100 days' }] },
      policies: { overlap: 'BUFFER_ALL' },
      action: { ...action, args: [150 * DAY_MS] },
      state: { remainingActions: 3 },
    });
    await group.env.sleep('600 days');
    const { info } = await schedule.describe();
    const takenMs = info.recentActions.map(({ takenAt }) => Number(takenAt));
    // The second and third each had to wait for the run before.
    expect(takenMs.map((atMs) => Math.round((atMs - (takenMs[0] ?? 0)) / HOUR_MS))).toEqual([0, 150 * 24, 300 * 24]);
    await schedule.delete();
  });

  test('several workflows end in the order of their timers', async ({ expect }) => {
    const startMs = await group.env.currentTimeMs();
    const endsMs = await Promise.all([3, 1, 2].map((days) => execute('countDays', [days])));
    expect(endsMs.map((atMs) => Math.round((atMs - startMs) / HOUR_MS))).toEqual([72, 24, 48]);
  });

  test('polls go on waiting through a skip, and after one', async ({ expect }) => {
    const { connection, namespace } = group.env;
    const poll = () =>
      connection.withDeadline(Date.now() + 100_000, () =>
        connection.workflowService.pollWorkflowTaskQueue({ namespace, taskQueue: { name: 'by-hand' } }),
      );
    const polls = [poll()];
    await group.env.sleep('1 year');
    polls.push(poll());
    await group.env.sleep('1 year');
    const handles = await Promise.all(polls.map(() => start('approval', [], { taskQueue: 'by-hand' })));
    expect((await Promise.all(polls)).map((task) => task.workflowType?.name)).toEqual(['approval', 'approval']);
    for (const handle of handles) await handle.terminate();
  });

  test('closed runs outlive a skip past their retention', async ({ expect }) => {
    const handle = await start('countDays', [0]);
    const result = await handle.result();
    await group.env.sleep('1 year');
    // Registering a namespace sends the housekeeper round at once.
    const workflowExecutionRetentionPeriod = { seconds: 86_400 };
    await group.env.connection.workflowService.registerNamespace({
      namespace: 'new',
      workflowExecutionRetentionPeriod,
    });
    await execute('countDays', [5]);
    expect(await handle.result()).toBe(result);
  });
});

describeInOneEnvironment('what holds the clock', (group) => {
  const { start, execute, hoursDuring } = group;

  test('nothing skips until someone waits, and `sleep` skips no further than asked', async ({ expect }) => {
    const handle = await start('countDays', [10]);
    expect(await hoursDuring(() => handle.query('daysPassed').then(() => realSleep(50)))).toBe(0);
    expect(await hoursDuring(() => group.env.sleep('49 hours'))).toBe(49);
    expect(await handle.query('daysPassed')).toBe(2);
    expect(await hoursDuring(() => handle.result())).toBe(240 - 49);
  });

  test('a workflow that waits for ever skips nothing', async ({ expect }) => {
    const handle = await start('approval');
    const result = handle.result();
    expect(await hoursDuring(() => handle.query('daysPassed').then(() => realSleep(100)))).toBe(0);
    await handle.signal('approve');
    expect(await result).toBe('approved');
  });

  test('a result does not skip on to the timers of other workflows', async ({ expect }) => {
    const other = await start('approval', [50 * DAY_MS]);
    expect(await hoursDuring(() => execute('countDays', [1]))).toBe(24);
    await other.terminate();
  });

  test.for(['signal', 'update'])('the %s that is on its way beats the timer', async (kind, { expect }) => {
    const handle = await start('approval', [DAY_MS]);
    await handle.query('daysPassed');
    const result = handle.result();
    await handle.describe();
    await (kind === 'signal' ? handle.signal('approve') : handle.executeUpdate('approveByUpdate'));
    expect(await result).toBe('approved');
  });

  test('an update whose handler sleeps lets time skip', async ({ expect }) => {
    const handle = await start('approval');
    const [outcome] = await Promise.all([handle.executeUpdate('slowUpdate'), group.env.sleep('2 days')]);
    expect(outcome).toBe('updated');
    await handle.terminate();
  });

  test('a running activity is not overtaken, even by a `sleep` of the test', async ({ expect }) => {
    const handle = await start('raceActivity', ['takeRealTime', HOUR_MS]);
    const [winner] = await Promise.all([handle.result(), group.env.sleep('1 day')]);
    expect(winner).toBe('activity');
  });

  test('an activity that calls `sleep` takes that long', async ({ expect }) => {
    expect(await execute('raceActivity', ['takeTwoDays', 3 * DAY_MS])).toBe('activity');
    expect(await execute('raceActivity', ['takeTwoDays', DAY_MS])).toBe('timer');
    // Lets the activity that lost finish.
    await group.env.sleep('2 days');
  });

  test('an activity that is completed from outside holds it, unless overtaken', async ({ expect }) => {
    const options = { startToCloseTimeout: '1 day', retry: { maximumAttempts: 1 } };
    const completed = execute('callActivity', ['completeLater', options]);
    await expect.poll(() => group.tokens).toHaveLength(1);
    await realSleep(50);
    await group.env.client.activity.complete(group.tokens[0] as Uint8Array, 'by hand');
    expect(await completed).toBe('by hand');

    const forgotten = await start('callActivity', ['completeLater', options]);
    await group.env.sleep('2 days', { overtakeActivities: true });
    await expect(forgotten.result()).rejects.toMatchObject({ cause: { cause: { timeoutType: 'START_TO_CLOSE' } } });
  });
});

describeInOneEnvironment('queues without a worker', (group) => {
  test('a task waits for a worker that is starting', async ({ expect }) => {
    const options = { taskQueue: 'late', scheduleToStartTimeout: '1 hour', startToCloseTimeout: '1 hour' };
    const activities = { answer: async () => 42 };
    const worker = await Worker.create({
      connection: group.env.nativeConnection,
      taskQueue: 'late',
      activities,
      logger,
    });
    const handle = await group.start('callActivity', ['answer', options]);
    const result = handle.result();
    await expect.poll(async () => (await handle.describe()).raw.pendingActivities, { interval: 5 }).toHaveLength(1);
    await realSleep(50);
    expect(await worker.runUntil(result)).toBe(42);
  });

  test('but not for ever', async ({ expect }) => {
    const options = { taskQueue: 'nobody', scheduleToStartTimeout: '1 hour', startToCloseTimeout: '1 hour' };
    const timedOut = { cause: { cause: { timeoutType: 'SCHEDULE_TO_START' } } };
    await expect(group.execute('callActivity', ['answer', options])).rejects.toMatchObject(timedOut);
  });
});

describeInOneEnvironment('checks', (group) => {
  const changed = { workflowsPath: beside(import.meta.url, 'changed-workflows.ts') };

  test('a replay check names each run or file that no longer fits', async ({ expect, onTestFinished }) => {
    const { client } = group.env;
    await group.execute('countDays', [2], { workflowId: 'slept' });
    await group.execute('countDays', [0], { workflowId: 'awake' });
    expect(await checkReplay({ workflowBundle }, { client })).toBe(2);
    await expect(checkReplay(changed, { client })).rejects.toThrow(
      /^1 of 2 histories did not replay:\n- workflow "slept"/,
    );

    const folder = mkdtempSync(join(tmpdir(), 'histories-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    await expect(checkReplay({ workflowBundle }, { folder })).rejects.toThrow('has no .json file');
    for (const id of ['slept', 'awake']) {
      writeFileSync(join(folder, `${id}.json`), historyToJSON(await client.workflow.getHandle(id).fetchHistory()));
    }
    writeFileSync(join(folder, 'broken.json'), '{');
    const failures = [{ name: 'broken.json' }, { name: 'slept.json' }];
    await expect(checkReplay(changed, { folder })).rejects.toMatchObject({ name: 'ReplayCheckError', failures });
  });

  test('a failed assertion fails the workflow', async ({ expect }) => {
    const cause = { type: 'AssertionError', message: 'expected 1 to be 2' };
    await expect(group.execute('failAssertion')).rejects.toMatchObject({ cause });
  });
});
