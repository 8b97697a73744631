import type { WorkflowHandle } from 'perdure/client';
import { test } from 'vitest';
import { describeInBothModes } from '../support/harness.ts';
import { journalOf, open } from './activities.ts';
import { countOf, rejection, untilEvent, workerFor } from './support.ts';

async function signalEach(handle: WorkflowHandle, name: string, values: unknown[]) {
  for (const value of values) await handle.signal(name, value);
}

describeInBothModes('messages', workerFor('messages'), (harness) => {
  const { start } = harness;
  const deposit = (handle: WorkflowHandle, cents: number, updateId?: string) =>
    handle.executeUpdate('deposit', { args: [cents], updateId });
  const warningsOf = ({ workflowId }: WorkflowHandle) =>
    harness.logs.filter(({ level, meta }) => level === 'WARN' && meta?.workflowId === workflowId);

  test('an update runs once and answers, and queries see it even after the run has closed', async ({ expect }) => {
    const handle = await start('account');
    expect(await deposit(handle, 5, 'one')).toBe(5);
    expect(await deposit(handle, 5, 'one')).toBe(5);
    expect(await handle.query('times', 3)).toBe(15);
    await handle.signal('finish');
    expect(await handle.result()).toBe(5);
    expect(await handle.query('balance')).toBe(5);
    expect(journalOf(handle)).toEqual(['one: 5']);
  });

  test('an update that fails leaves the workflow running', async ({ expect }) => {
    const handle = await start('account');
    expect((await rejection(deposit(handle, 2000))).cause.message).toBe('Too much');
    expect(await deposit(handle, 1)).toBe(1);
  });

  test('rejected updates leave no trace, and work goes on after them', async ({ expect }) => {
    const handle = await start('account');
    await untilEvent(expect, harness, handle, 'WorkflowTaskCompleted');
    for (const cents of [1, 2]) {
      const before = await harness.eventNames(handle);
      expect((await rejection(deposit(handle, -1))).cause).toMatchObject({
        message: 'Not positive',
        type: 'RangeError',
      });
      expect((await rejection(handle.executeUpdate('withdraw'))).cause.message).toMatch(/withdraw.*are: deposit/);
      expect(await handle.query('balance')).toBe(cents - 1);
      expect(await harness.eventNames(handle)).toEqual(before);
      await deposit(handle, cents);
    }
    await rejection(deposit(handle, 0));
    await handle.signal('finish');
    expect(await handle.result()).toBe(3);
    expect(await countOf(harness, handle, 'WorkflowTaskFailed')).toBe(0);
  });

  test('a query that is unknown or async fails, and says why', async ({ expect }) => {
    const handle = await start('account');
    await expect(handle.query('total')).rejects.toThrow(/total.*queries are: balance, times, async/);
    await expect(handle.query('async')).rejects.toThrow(/returned a promise/);
  });

  test('a terminated run still answers queries', async ({ expect }) => {
    const handle = await start('account');
    await deposit(handle, 7);
    await handle.terminate();
    expect(await handle.query('balance')).toBe(7);
  });

  test('built-in queries list the handlers and show where the code waits', async ({ expect }) => {
    const handle = await start('account');
    expect(await handle.query('__temporal_workflow_metadata')).toMatchObject({
      currentDetails: 'Open',
      definition: {
        queryDefinitions: expect.arrayContaining([{ name: 'balance', description: 'In cents' }]),
        signalDefinitions: [{ name: 'finish' }],
        updateDefinitions: [{ name: 'deposit' }],
      },
    });
    expect(await handle.query('__stack_trace')).toMatch(
      /^ +at signalled \(.*shared\.ts:\d+:\d+\)\n +at account \(.*messages\.ts:\d+:\d+\)$/,
    );
  });

  test('signals wait for a handler that is set late, or for the default one', async ({ expect }) => {
    const handle = await start('lateHandlers');
    await handle.signal('other', 1, 2);
    await signalEach(handle, 'word', ['a', 'b']);
    await handle.signal('go');
    expect(await handle.result()).toEqual(['a', 'b', 'set', 'other(1,2)']);
  });

  test('default handlers take any query or update', async ({ expect }) => {
    const handle = await start('defaultHandlers');
    expect(await handle.executeUpdate('grow', { args: [1] })).toBe('update grow(1)');
    expect(await handle.query('size', 2)).toBe('query size(2)');
    await handle.signal('stray');
    await handle.signal('finish');
    await handle.result();
    expect(warningsOf(handle)).toMatchObject([{ meta: { signals: ['stray'] } }]);
  });

  test('a workflow can wait for its handlers to finish', async ({ expect }) => {
    const handle = await start('endsEarly', 'wait');
    await handle.signal('work');
    open(handle, 'handler');
    expect(await handle.result()).toEqual([false, true]);
    expect(warningsOf(handle)).toEqual([]);
  });

  test.for([
    { ending: 'warn', warnings: [{ meta: { handlers: ['work'] } }] },
    { ending: 'abandon', warnings: [] },
  ])('a handler that is cut short follows its policy: $ending', async ({ ending, warnings }, { expect }) => {
    const handle = await start('endsEarly', ending);
    await handle.signal('work');
    expect(await handle.result()).toEqual([false, false]);
    expect(warningsOf(handle)).toMatchObject(warnings);
  });

  test('a failure in a signal handler fails the workflow', async ({ expect }) => {
    const handle = await start('failsInHandler');
    await handle.signal('word', 'Refused');
    expect((await rejection(handle.result())).cause.message).toBe('Refused');
  });

  test('those of one task are handled in order before the main function resumes', async ({ expect }) => {
    // A local activity holds the first task, so that they all come with the second.
    const handle = await start('oneTask');
    await expect.poll(() => journalOf(handle)).toContain('task began');
    await signalEach(handle, 'word', ['a', 'b', 'c']);
    const { workflowId } = handle;
    const request = { meta: { updateId: 'd' }, input: { name: 'say', args: { payloads: [JSON_D] } } };
    const sending = harness.raw.UpdateWorkflowExecution({
      namespace: 'default',
      workflowExecution: { workflowId },
      request,
    });
    // Asking about an update fails until the server has it.
    await expect.poll(() => isKnown(workflowId, 'd')).toBe(true);
    open(handle, 'task');
    await sending;
    expect(await handle.result()).toEqual(['a', 'b', 'c', 'd', 'main']);
  });

  test('an update whose handler is set by a later one of its task replays as it ran', async ({ expect }) => {
    const handle = await start('opensThenCloses');
    await expect.poll(() => journalOf(handle)).toContain('task began');
    const updates: Promise<unknown>[] = [];
    for (const updateId of ['close', 'open']) {
      updates.push(handle.executeUpdate(updateId, { updateId }));
      await expect.poll(() => isKnown(handle.workflowId, updateId)).toBe(true);
    }
    open(handle, 'task');
    await Promise.all(updates);
    const seen = await handle.result();
    expect(await handle.query('seen')).toEqual(seen);
    expect(seen).toEqual(['opened', 'closed']);
  });

  const JSON_D = { metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from('"d"') };
  const isKnown = (workflowId: string, updateId: string) =>
    harness.raw
      .PollWorkflowExecutionUpdate({ namespace: 'default', updateRef: { workflowExecution: { workflowId }, updateId } })
      .then(
        () => true,
        () => false,
      );

  test('queries and validators can decide nothing, and leave the random stream alone', async ({ expect }) => {
    const handle = await start('guarded');
    for (const name of ['sleep', 'activity', 'memo', 'channel']) {
      await expect(handle.query('try', name)).rejects.toThrow(/cannot be used in a query/);
      const { cause } = await rejection(handle.executeUpdate('try', { args: [name] }));
      expect(cause.message).toMatch(/cannot be used in a validator/);
    }
    await handle.query('try', 'random');
    await handle.executeUpdate('try', { args: ['random'] });
    await handle.signal('finish');
    const draw = await handle.result();
    // A closed run is replayed to answer, with no queries or validators on the way.
    expect(await handle.query('draw')).toBe(draw);
    expect(journalOf(handle)).toEqual([]);
  });

  test('async queries and validators can decide nothing after an await either', async ({ expect }) => {
    const handle = await start('guardedAfterAwait');
    await expect(handle.query('try')).rejects.toThrow(/returned a promise/);
    expect((await rejection(handle.executeUpdate('try'))).cause.message).toMatch(/is async/);
    await handle.signal('finish');
    const draw = await handle.result();
    expect(await harness.eventNames(handle)).not.toContain('ActivityTaskScheduled');
    expect(await handle.query('draw')).toBe(draw);
  });

  test('a channel keeps signals in order, and a cancelled receive takes none', async ({ expect }) => {
    const handle = await start('readsChannel');
    await expect.poll(() => journalOf(handle)).toContain('reading');
    await signalEach(handle, 'word', ['a', 'b', 'c', 'stop', 'd', 'e']);
    await handle.signal('go');
    const read = { empty: 'CancelledFailure', size: 6, read: ['a', 'b', 'c'], rest: ['d', 'e'], none: null };
    expect(await handle.result()).toEqual(read);
  });

  test('select takes from several channels in order of arrival, and drops nothing', async ({ expect }) => {
    const handle = await start('selects', 6);
    const sides = ['right', 'left', 'left', 'right', 'left', 'right'];
    await expect.poll(() => journalOf(handle)).toContain('selecting');
    for (const [index, side] of sides.entries()) {
      if (index === 4) await handle.signal('go');
      await handle.signal(side, index);
    }
    const seen = sides.map((side, index) => `${side} ${index}`);
    expect(await handle.result()).toEqual({ first: 'timeout', failure: 'ActivityFailure < ApplicationFailure', seen });
  });

  test('receivers that share a channel get each message once', async ({ expect }) => {
    const handle = await start('sharesChannel', 5);
    await Promise.all([1, 2, 3, 4, 5].map((job) => handle.signal('job', job)));
    expect((await handle.result()).sort()).toEqual([1, 2, 3, 4, 5]);
  });

  test('a mutex lets handlers through one at a time, in order', async ({ expect }) => {
    const handle = await start('takesTurns', 3);
    await signalEach(handle, 'word', ['a', 'b', 'c']);
    const seen = ['a in', 'a out', 'b in', 'b out', 'c in', 'c out'];
    expect(await handle.result()).toEqual({ waited: 'CancelledFailure', seen, isLocked: false });
  });
});
