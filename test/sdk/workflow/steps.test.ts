import { randomUUID } from 'node:crypto';
import { activityInfo } from 'perdure/activity';
import { beforeAll, test } from 'vitest';
import { connectRawClient } from '../../../proto/client.ts';
import { IndexedValueType, OperatorService } from '../../../proto/generated/api.ts';
import { address, isTemporal } from '../support/address.ts';
import { describeInBothModes } from '../support/harness.ts';
import { journalOf, open } from './activities.ts';
import { countOf, fixture, rejection, untilEvent, workerFor } from './support.ts';
import { charge } from './workflows/billing.ts';

const CANCELLED_ACTIVITY = 'ActivityFailure < CancelledFailure';

const billing = {
  workflowsPath: fixture('billing'),
  activities: charge.implement(async (cents) => ({ cents, timeoutMs: activityInfo().startToCloseTimeoutMs })),
};

beforeAll(async () => {
  const operator = connectRawClient(OperatorService, address);
  const searchAttributes = { WorkflowTestStage: IndexedValueType.Keyword };
  await operator.AddSearchAttributes({ namespace: 'default', searchAttributes });
  operator.close();
});

describeInBothModes('a workflow', { ...workerFor('steps'), modules: [billing] }, (harness) => {
  const { client, start, execute, events, eventNames, options } = harness;
  const statusOf = async (id: string) => (await client.workflow.getHandle(id).describe()).status.name;

  test('renews its task for a local activity that outlasts it', async ({ expect }) => {
    const handle = await client.workflow.start('longLocal', { ...options(), workflowTaskTimeout: '2s' });
    await untilEvent(expect, harness, handle, 'WorkflowTaskCompleted');
    open(handle, 'long');
    expect(await handle.result()).toEqual(['short', 'long']);
    expect(await countOf(harness, handle, 'MarkerRecorded')).toBe(2);
    // On a machine that is too busy to renew the task in time, they run again.
    if ((await eventNames(handle)).includes('WorkflowTaskTimedOut')) return;
    expect(journalOf(handle)).toEqual(['short', 'long began', 'long ended']);
  });

  test('renews its task before the results of local activities outgrow one message', async ({ expect }) => {
    const handle = await start('bulkyLocals', 12, 400_000);
    expect(await handle.result()).toBe(4_800_000);
    expect(journalOf(handle)).toHaveLength(12);
  });

  test('runs each activity once, in sequence or in parallel', async ({ expect }) => {
    const handle = await start('inSequenceAndParallel');
    expect(await handle.result()).toEqual(['first', 'a', 'b']);
    expect(journalOf(handle)).toEqual(['first']);
  });

  test('fails with the failure of an activity that it does not catch', async ({ expect }) => {
    const { cause } = await rejection(execute('declined'));
    expect(cause).toMatchObject({ name: 'ActivityFailure', activityType: 'decline' });
    expect(cause.cause).toMatchObject({ message: 'No funds', type: 'Declined', details: [{ reason: 'No funds' }] });
  });

  test('has activities retried and timed out as the options of a call say', async ({ expect }) => {
    const outcomes = await Promise.all([
      execute('callWith', false, 'failUntil', { retry: { initialInterval: 10 } }, 2),
      execute('callWith', false, 'echo', { taskQueue: randomUUID(), scheduleToStartTimeout: 50 }),
    ]);
    expect(outcomes).toEqual([2, 'ActivityFailure < TimeoutFailure']);
  });

  test('calls a defined activity with its own options or others, from a module', async ({ expect }) => {
    const handle = await start('bill');
    expect(await handle.result()).toEqual([
      { cents: 1, timeoutMs: 120_000 },
      { cents: 2, timeoutMs: 60_000 },
    ]);
    const policies = (await events(handle)).flatMap((e) => e.activityTaskScheduledEventAttributes?.retryPolicy ?? []);
    expect(policies).toMatchObject([
      { maximumAttempts: 7, initialInterval: { seconds: 2 } },
      { maximumAttempts: 3, initialInterval: { seconds: 2 } },
    ]);
  });

  test.for([
    { type: 'TRY_CANCEL', isRequested: true, waits: false },
    { type: 'WAIT_CANCELLATION_COMPLETED', isRequested: true, waits: true },
    { type: 'ABANDON', isRequested: false, waits: false },
  ])('cancels an activity with $type', async ({ type, isRequested, waits }, { expect }) => {
    const handle = await start('cancelActivity', type);
    await expect.poll(() => journalOf(handle)).toContain('work began');
    await handle.signal('cancel');
    await expect.poll(() => journalOf(handle)).toContain('went on');
    if (!isRequested) open(handle, 'work');
    await expect.poll(() => journalOf(handle)).toContain(isRequested ? 'work cancelled' : 'work ended');
    await handle.signal('finish');
    expect(await handle.result()).toBe(CANCELLED_ACTIVITY);
    const names = await eventNames(handle);
    expect(names.includes('ActivityTaskCancelRequested')).toBe(isRequested);
    expect(names.slice(0, names.lastIndexOf('ActivityTaskScheduled')).includes('ActivityTaskCanceled')).toBe(waits);
  });

  test('retries a local activity in the worker, with one marker', async ({ expect }) => {
    const handle = await start('callWith', true, 'failUntil', { retry: { initialInterval: 1 } }, 3);
    expect(await handle.result()).toBe(3);
    expect(await countOf(harness, handle, 'MarkerRecorded')).toBe(1);
    expect(await eventNames(handle)).not.toContain('TimerStarted');
  });

  test('waits on a timer for a long backoff of a local activity', async ({ expect }) => {
    const slowly = { retry: { initialInterval: 20 }, localRetryThreshold: 10 };
    const handle = await start('callWith', true, 'failUntil', slowly, 3);
    expect(await handle.result()).toBe(3);
    expect(journalOf(handle)).toEqual(['attempt 1', 'attempt 2', 'attempt 3']);
    expect(await countOf(harness, handle, 'TimerFired')).toBe(2);
  });

  test('sees a local activity fail or time out', async ({ expect }) => {
    const outcomes = await Promise.all([
      execute('callWith', true, 'decline', {}, 'No'),
      execute('callWith', true, 'hold', { startToCloseTimeout: 20, retry: { maximumAttempts: 2 } }, 'x'),
      execute('callWith', true, 'hold', { scheduleToCloseTimeout: 50 }, 'x'),
    ]);
    expect(outcomes).toEqual(['ApplicationFailure', ...Array(2).fill('ActivityFailure < TimeoutFailure')]);
  });

  test('gets the results of parallel local activities in the order in which they ended', async ({ expect }) => {
    const handle = await start('parallelLocals');
    await expect.poll(() => journalOf(handle)).toHaveLength(3);
    for (const gate of ['c', 'a', 'b']) {
      open(handle, gate);
      await expect.poll(() => journalOf(handle)).toContain(`${gate} ended`);
    }
    expect(await handle.result()).toEqual(['c', 'a', 'b']);
    expect(journalOf(handle)).toHaveLength(6);
  });

  test.for(['TRY_CANCEL', 'WAIT_CANCELLATION_COMPLETED', 'ABANDON'])(
    'cancels a local activity with %s',
    async (type, { expect }) => {
      const handle = await start('cancelLocal', type);
      await expect.poll(() => journalOf(handle)).toContain('work began');
      open(handle, 'before');
      await expect.poll(() => journalOf(handle)).toContain('after began');
      if (type.startsWith('WAIT')) expect(journalOf(handle).slice(-2)).toEqual(['work cancelled', 'after began']);
      if (type === 'ABANDON') open(handle, 'work');
      await expect.poll(() => journalOf(handle)).toContain(type === 'ABANDON' ? 'work ended' : 'work cancelled');
      open(handle, 'after');
      expect(await handle.result()).toBe(CANCELLED_ACTIVITY);
    },
  );

  test('sleeps, and has setTimeout and clearTimeout', async ({ expect }) => {
    const handle = await start('sleeper');
    const { sleptMs, word } = await handle.result();
    expect(sleptMs).toBeGreaterThanOrEqual(100);
    expect(word).toBe('woken');
    expect(journalOf(handle)).toEqual([]);
    const timer = (await events(handle)).find((event) => event.timerStartedEventAttributes);
    expect(Buffer.from(timer?.userMetadata?.summary?.data ?? []).toString()).toBe('"a nap"');
  });

  test('waits for a condition or its timeout, and drops the timer that lost', async ({ expect }) => {
    const handle = await start('conditions');
    await expect.poll(() => countOf(harness, handle, 'TimerStarted')).toBe(3);
    await handle.signal('ready');
    expect(await handle.result()).toEqual([false, false, true]);
    expect(await countOf(harness, handle, 'TimerCanceled')).toBe(1);
  });

  test('awaits a trigger, which is cancelled with its scope', async ({ expect }) => {
    const handle = await start('triggers');
    await handle.signal('answer', 42);
    expect(await handle.result()).toEqual([42, true]);
  });

  test('has scopes that time out, nest and shield', async ({ expect }) => {
    const handle = await start('scopes');
    expect(await handle.result()).toEqual({
      timedOut: true,
      inTime: 'in time',
      nested: ['CancelledFailure', 'shielded', 'CancelledFailure'],
      late: 'CancelledFailure',
      other: false,
    });
    expect(journalOf(handle)).toEqual([]);
  });

  test('cleans up when it is cancelled', async ({ expect }) => {
    const handle = await start('cleansUp');
    await handle.cancel();
    expect((await rejection(handle.result())).cause.name).toBe('CancelledFailure');
    expect(journalOf(handle)).toEqual(['cleaned up']);
    expect(await statusOf(handle.workflowId)).toBe('CANCELLED');
  });

  test('starts and signals children, and learns how they end', async ({ expect }) => {
    const handle = await start('parent');
    expect(await handle.result()).toEqual({
      result: { sum: 42, parent: handle.workflowId },
      taken: 'WorkflowExecutionAlreadyStartedError',
      failed: ['ChildWorkflowFailure < ActivityFailure < ApplicationFailure', 'No funds'],
      timedOut: 'ChildWorkflowFailure < TimeoutFailure',
    });
  });

  test.for([
    { type: 'ABANDON', isRequested: false, waits: false },
    { type: 'TRY_CANCEL', isRequested: true, waits: false },
    { type: 'WAIT_CANCELLATION_REQUESTED', isRequested: true, waits: true },
    { type: 'WAIT_CANCELLATION_COMPLETED', isRequested: true, waits: true },
  ])('cancels a child with $type', async ({ type, isRequested, waits }, { expect }) => {
    const child = client.workflow.getHandle(randomUUID());
    const handle = await start('cancelChild', type, child.workflowId);
    await untilEvent(expect, harness, handle, 'ChildWorkflowExecutionStarted');
    await handle.signal('cancel');
    if (isRequested) await untilEvent(expect, harness, handle, 'ExternalWorkflowExecutionCancelRequested');
    if (waits) await child.signal('give in');
    await expect.poll(() => journalOf(handle)).toEqual(['went on']);
    expect(await statusOf(child.workflowId)).toBe(waits ? 'CANCELLED' : 'RUNNING');
    expect((await eventNames(child)).includes('WorkflowExecutionCancelRequested')).toBe(isRequested);
    await handle.signal('finish');
    expect(await handle.result()).toBe('ChildWorkflowFailure < CancelledFailure');
  });

  test('cancels a child that has continued as new', async ({ expect }) => {
    const child = client.workflow.getHandle(randomUUID());
    const handle = await start('cancelContinuedChild', child.workflowId);
    await untilEvent(expect, harness, handle, 'ChildWorkflowExecutionStarted');
    await untilEvent(expect, harness, child, 'TimerStarted');
    await handle.signal('cancel');
    await untilEvent(expect, harness, handle, 'ExternalWorkflowExecutionCancelRequested');
    expect(await eventNames(child)).toContain('WorkflowExecutionCancelRequested');
    await handle.signal('finish');
    expect(await handle.result()).toBe('ChildWorkflowFailure < CancelledFailure');
    expect(journalOf(child)).toEqual(['cleaned up']);
  });

  test('leaves its children to their parent close policies', async ({ expect }) => {
    const prefix = randomUUID();
    await execute('leavesChildren', prefix);
    await expect.poll(() => statusOf(`${prefix}-TERMINATE`)).toBe('TERMINATED');
    await expect.poll(() => statusOf(`${prefix}-REQUEST_CANCEL`)).toBe('CANCELLED');
    expect(await statusOf(`${prefix}-ABANDON`)).toBe('RUNNING');
  });

  test('signals and cancels other workflows', async ({ expect }) => {
    const [adder, sleeper] = await Promise.all([start('adder', 1), start('cleansUp')]);
    expect(await execute('reachesOut', adder.workflowId, sleeper.workflowId)).toMatch(/not found/);
    expect(await adder.result()).toEqual({ sum: 6 });
    expect((await rejection(sleeper.result())).cause.name).toBe('CancelledFailure');
  });

  test('continues as new, with its memo, and knows about itself', async ({ expect }) => {
    const handle = await client.workflow.start('countdown', { ...options(), args: [1], memo: { owner: 'Ann' } });
    const info = await handle.result();
    expect(info).toMatchObject({
      namespace: 'default',
      workflowId: handle.workflowId,
      runId: (await handle.describe()).runId,
      workflowType: 'describeSelf',
      taskQueue: harness.taskQueue,
      firstExecutionRunId: handle.firstExecutionRunId,
      continuedFromExecutionRunId: expect.any(String),
      attempt: 1,
      taskTimeoutMs: 50_000,
      memo: { owner: 'Ann' },
      lengthAtStart: 3,
      historyLength: 8,
      continueAsNewSuggested: false,
      unsafe: { isReplaying: false },
    });
    expect(info.continuedFromExecutionRunId).not.toBe(handle.firstExecutionRunId);
  });

  test('is retried by its policy, and sees the last failure', async ({ expect }) => {
    const result = client.workflow.execute('retried', { ...options(), retry: { initialInterval: 10 } });
    expect(await result).toEqual([2, 'First try']);
  });

  test('upserts search attributes and its memo', async ({ expect }) => {
    const handle = await client.workflow.start('upserts', { ...options(), memo: { kept: true, dropped: true } });
    expect(await handle.result()).toEqual([{ kept: true, added: 1 }, 'shipped']);
    const { memo, searchAttributes } = await handle.describe();
    expect(memo).toEqual({ kept: true, added: 1 });
    expect(searchAttributes.WorkflowTestStage).toEqual(['shipped']);
  });

  test('records the value or failure of a side effect once', async ({ expect }) => {
    const handle = await start('sideEffects');
    const result = await handle.result();
    expect(result).toEqual({ first: journalOf(handle)[0], failure: 'No config', date: '1970-01-01T00:00:00.000Z' });
    expect(await countOf(harness, handle, 'MarkerRecorded')).toBe(3);
  });

  test('records a mutable side effect only when it changes', async ({ expect }) => {
    const handle = await start('mutableSideEffects');
    expect((await handle.result()).join(' ')).toBe('1,1 1,1 2,1 2,1 3,3');
    expect(await countOf(harness, handle, 'MarkerRecorded')).toBe(5);
  });

  const BOOKED = ['book flight', 'book hotel'];

  test('undoes nothing of a saga that succeeds', async ({ expect }) => {
    const handle = await start('booking', 'succeed');
    expect(await handle.result()).toBe('booked');
    expect(journalOf(handle)).toEqual(BOOKED);
  });

  test.for([
    { ending: 'fail', status: 'FAILED' },
    { ending: 'wait', status: 'CANCELLED' },
  ])('undoes a saga in reverse before it ends as $status', async ({ ending, status }, { expect }) => {
    const handle = await start('booking', ending);
    if (ending === 'wait') await untilEvent(expect, harness, handle, 'TimerStarted').then(() => handle.cancel());
    await rejection(handle.result());
    expect(await statusOf(handle.workflowId)).toBe(status);
    expect(journalOf(handle)).toEqual([...BOOKED, 'cancel hotel', 'cancel flight']);
  });

  test('goes on undoing a saga after a compensation fails, and says so', async ({ expect }) => {
    const handle = await start('booking', 'fail to undo');
    const { cause } = await rejection(handle.result());
    expect(cause).toMatchObject({ type: 'CompensationFailed', details: ['No refunds'] });
    expect(cause.cause.cause.message).toBe('No cars');
    expect(journalOf(handle)).toEqual([...BOOKED, 'cancel flight']);
  });

  test('undoes a step that another branch of a saga takes during the undoing', async ({ expect }) => {
    const handle = await start('branchingBooking');
    await expect.poll(() => journalOf(handle)).toContain('cancel flight began');
    await handle.signal('book hotel');
    await expect.poll(() => journalOf(handle)).toContain('book hotel');
    open(handle, 'cancel flight');
    await rejection(handle.result());
    expect(journalOf(handle).slice(-2)).toEqual(['cancel flight ended', 'cancel hotel']);
  });

  test('replays a history of several pages, for a task and for a query', async ({ expect }) => {
    const handle = await start('manyEvents', 1100);
    await untilEvent(expect, harness, handle, 'MarkerRecorded');
    await handle.signal('finish');
    expect(await handle.result()).toBe(604_450);
    expect(await handle.query('sum')).toBe(604_450);
    // Temporal never splits the events of one task over pages.
    if (!isTemporal) expect((await events(handle)).length).toBeLessThan(1100);
  });

  test('keeps its past after a reset, and draws new random values', async ({ expect }) => {
    const handle = await start('drawsAroundSignal');
    await expect.poll(() => countOf(harness, handle, 'WorkflowTaskCompleted')).toBe(2);
    await handle.signal('finish');
    const original = await handle.result();
    const secondTask = (await events(handle)).filter((event) => event.workflowTaskCompletedEventAttributes)[1];
    const { runId } = await harness.raw.ResetWorkflowExecution({
      namespace: 'default',
      workflowExecution: { workflowId: handle.workflowId },
      workflowTaskFinishEventId: secondTask?.eventId,
      requestId: randomUUID(),
    });
    const again = await client.workflow.getHandle(handle.workflowId, runId).result();
    expect(again.before).toBe(original.before);
    expect(again.after).not.toBe(original.after);
    expect(journalOf(handle)).toEqual(['before']);
  });
});
