import { afterAll, test, vi } from 'vitest';
import { timestampToMs } from '../../../proto/time.ts';
import { describeInBothModes } from '../support/harness.ts';
import { journalOf } from './activities.ts';
import { countOf, failedTask, rejection, taskFailureOf, workerFor } from './support.ts';

const sunk: { workflowId: string; call: string }[] = [];
const sink = (name: string) => (info: { workflowId: string }, step: number) =>
  void sunk.push({ workflowId: info.workflowId, call: `${name} ${step}` });
const sinks = {
  metrics: {
    count: { fn: sink('count') },
    trace: { fn: sink('trace'), callDuringReplay: true },
    broken: { fn: () => Promise.reject(new Error('No metrics today')) },
  },
};
const printed = vi.spyOn(console, 'log').mockImplementation(() => {});
afterAll(() => printed.mockRestore());

const options = { ...workerFor('sandbox'), sinks, workflowFailureErrorTypes: { failsByOption: ['RangeError'] } };

describeInBothModes('the sandbox', options, (harness) => {
  const { start, execute } = harness;

  test('takes its time from history, and replays time and randomness exactly', async ({ expect }) => {
    const handle = await start('timeAndChance');
    const readings: unknown[][] = await handle.result();
    const tasks = (await harness.events(handle)).filter((event) => event.workflowTaskStartedEventAttributes);
    const times = tasks.map(({ eventTime }) => Math.floor(timestampToMs(eventTime)));
    expect(readings.map((reading) => reading.slice(0, 2))).toEqual(times.map((time) => [time, time]));
    expect(readings[0]?.[3]).toMatch(/^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
    expect(await handle.query('readings')).toEqual(readings);
    const draws = [...readings, ...(await execute('timeAndChance'))].flatMap((reading) => reading.slice(2));
    expect(new Set(draws).size).toBe(8);
  });

  test('gives each run its own module state and globals', async ({ expect }) => {
    const names = ['Ann', 'Bob'];
    const handles = await Promise.all(names.map((name) => start('keepsState', name)));
    await expect.poll(() => handles.flatMap(journalOf)).toHaveLength(2);
    await Promise.all(handles.map((handle) => handle.signal('finish')));
    const results = await Promise.all(handles.map((handle) => handle.result()));
    expect(results).toEqual(names.map((name) => [1, name, name, name]));
  });

  test('lets no run change the objects that all share', async ({ expect }) => {
    expect(await execute('changesSharedObjects')).toEqual(Array(7).fill(false));
  });

  test('has no way to the world outside', async ({ expect }) => {
    const absent = ['process', 'fetch', 'crypto', 'performance', 'setInterval', 'setImmediate', 'Buffer'];
    const present = ['URL', 'TextEncoder', 'structuredClone', 'AbortController'];
    expect(await execute('listsGlobals', [...absent, ...present])).toEqual(present);
  });

  test('fails only the task for a bug, with a stack that points at the source', async ({ expect }) => {
    const { message, stack } = await taskFailureOf(expect, harness, 'buggy', 'throws');
    expect(message).toBe('A bug');
    expect(stack.split('\n')[1]).toMatch(/throws \(.*workflows\/sandbox\.ts:41:11\)$/);
  });

  test.for([
    ['forgetsPromise', /rejected and nothing handled it: Forgotten/],
    ['returnsBigint', /^The result of the workflow cannot be stored: .*bigint/],
    ['holdsWeakly', /WeakRef cannot be used in a workflow/],
    ['awaitsInSideEffect', /side effect returned a promise/],
    ['lacksTimeout', /needs a startToCloseTimeout/],
    ['lacksLocalActivity', /no activity "missing"/],
    ['passesFunctionAsId', /id, name or option .* is not plain data/],
    ['catchesComparison', /Cannot compare/],
    ['inSaga', /A bug in a saga/],
  ] as const)('explains why the task fails when the code %s', async ([bug, explanation], { expect }) => {
    expect((await taskFailureOf(expect, harness, 'buggy', bug)).message).toMatch(explanation);
  });

  test('names the workflows that it has when it lacks one', async ({ expect }) => {
    expect((await taskFailureOf(expect, harness, 'unheardOf')).message).toMatch(/no workflow "unheardOf".*buggy/);
  });

  test('fails the workflow for the errors that the worker lists', async ({ expect }) => {
    expect((await rejection(execute('failsByOption'))).cause).toMatchObject({ type: 'RangeError' });
  });

  test('sends logs, console lines and sink calls once, however often it replays', async ({ expect }) => {
    const handle = await start('reports');
    const { workflowId } = handle;
    await handle.result();
    await handle.query('__stack_trace');
    expect(harness.logs.filter(({ meta }) => meta?.workflowId === workflowId)).toMatchObject([
      { level: 'INFO', message: 'A step', meta: { step: 1, workflowType: 'reports', sdkComponent: 'workflow' } },
      { level: 'ERROR', message: 'A sink failed' },
      { level: 'INFO', message: 'A step', meta: { step: 2 } },
    ]);
    const lines = printed.mock.calls.map(([, text]) => text).filter((text) => text?.includes(workflowId));
    expect(lines).toEqual([1, 2].map((step) => `[reports(${workflowId})] step ${step}`));
    const calls = sunk.filter((each) => each.workflowId === workflowId).map(({ call }) => call);
    expect(calls.filter((call) => call.startsWith('count'))).toEqual(['count 1', 'count 2']);
    expect(calls.filter((call) => call === 'trace 1')).toHaveLength(harness.mode === 'cached' ? 2 : 4);
  });
});

describeInBothModes('an endless loop', { ...workerFor('sandbox'), isolateExecutionTimeout: '1s' }, (harness) => {
  test.for(['spins', 'spinsInMicrotasks'])(
    'fails its task and spares other workflows: %s',
    async (type, { expect }) => {
      // A busy machine can make the bystander overrun too, and its task must then come again soon.
      const bystander = await harness.client.workflow.start('bystander', {
        ...harness.options(),
        workflowTaskTimeout: '5s',
      });
      await expect.poll(() => countOf(harness, bystander, 'WorkflowTaskCompleted')).toBe(2);
      const handle = await harness.start(type);
      expect((await failedTask(expect, harness, handle)).message).toMatch(/ran for 1000 ms without waiting/);
      await bystander.signal('finish');
      expect(await bystander.result()).toBe('spared');
      expect(journalOf(bystander)).toEqual(['waiting']);
      await handle.terminate();
    },
  );
});
