// Calls into another namespace that are retried, cancelled or orphaned: each step happens once, and only if it should.
import { Context } from 'perdure/activity';
import { Client, Connection } from 'perdure/client';
import { describe, test } from 'vitest';
import { address } from '../sdk/support/address.ts';
import { FreightClient, freightXnsActivities } from './generated/freight/v1/freight_perdure_client.ts';
import { eventsOf, QUICK, useFreight } from './support/freight.ts';
import { unique } from './support/workshop.ts';

/** By workflow id, what happens between a call taking effect and its answer being lost. Each is used once. */
const losses = new Map<string, () => Promise<unknown>>();

async function losingAnswers(input, next) {
  const answer = await next(input);
  const { workflowId } = input.workflowExecution ?? input.options ?? input.workflowStartOptions;
  const meanwhile = losses.get(workflowId);
  if (!losses.delete(workflowId)) return answer;
  await meanwhile();
  throw new Error('The answer was lost.');
}

const CALLS = ['startWithDetails', 'signal', 'signalWithStart', 'startUpdate', 'startUpdateWithStart'];
const { namespace, home, away, freight, start, execute, statusOf, activityWorker } = useFreight({
  interceptor: Object.fromEntries(CALLS.map((call) => [call, losingAnswers])),
});

const latestRunOf = async (workflowId) => (await away.workflow.getHandle(workflowId).describe()).runId;
const pendingOf = async (caller) => (await caller.describe()).raw.pendingActivities[0];

/** Ends the ship's workflow, and resolves to its run. */
async function sendOff(workflowId) {
  await freight.depart(workflowId);
  await freight.getShip(workflowId).result();
  return latestRunOf(workflowId);
}

/** A client on a connection of its own, which counts the polls for results that it has open. */
function countingPolls(onTestFinished) {
  const connection = Connection.lazy({ address });
  onTestFinished(() => connection.close());
  const polls = { open: 0, made: 0 };
  const poll = connection.workflowService.getWorkflowExecutionHistory;
  connection.workflowService.getWorkflowExecutionHistory = (request) => {
    polls.open++;
    polls.made++;
    return poll(request).finally(() => polls.open--);
  };
  return { polls, activities: freightXnsActivities(new FreightClient(new Client({ connection, namespace }))) };
}

describe.concurrent('a retry after a lost answer', () => {
  test.for([
    ['its own', false],
    ['one that it joined', true],
  ])('starts no second run when the first, %s, has closed', async ([, isJoined], { expect }) => {
    const name = unique();
    const workflowId = `ship/${name}`;
    if (isJoined) await freight.startShip({ name });
    let first: string;
    losses.set(workflowId, async () => {
      await freight.load(workflowId, { label: 'tea' });
      first = await sendOff(workflowId);
    });
    const caller = await start('ship', name);
    expect(await caller.result()).toEqual(['tea']);
    expect(await latestRunOf(workflowId)).toBe(first);
    expect(await eventsOf(caller, 'activityTaskStarted')).toMatchObject([{ attempt: 2 }]);
  });

  test.for([
    { kind: 'signal', isJoined: false, answer: ['first'] },
    { kind: 'signal', isJoined: true, answer: ['first'] },
    { kind: 'update', isJoined: false, answer: 0.5 },
    { kind: 'update', isJoined: true, answer: 0.5 },
  ])('starts no second run for a $kind that a closed one got, joined: $isJoined', async (row, { expect }) => {
    const name = unique();
    if (row.isJoined) await freight.startShip({ name });
    let first: string;
    losses.set(`ship/${name}`, async () => {
      first = await sendOff(`ship/${name}`);
    });
    expect(await execute('startWith', row.kind, name)).toEqual(row.answer);
    expect(await latestRunOf(`ship/${name}`)).toBe(first);
  });

  test('delivers a signal once, though an equal one from another call is delivered too', async ({ expect }) => {
    const run = await freight.startShip({ name: unique() });
    losses.set(run.workflowId, async () => {});
    const caller = await start('load', run.workflowId, ['tea', 'tea']);
    await caller.result();
    expect(await eventsOf(caller, 'activityTaskStarted')).toMatchObject([{ attempt: 2 }, { attempt: 1 }]);
    expect((await run.loaded()).labels).toEqual(['tea', 'tea']);
  });

  test('delivers the signal of a start once', async ({ expect }) => {
    const name = unique();
    losses.set(`ship/${name}`, async () => {});
    const caller = await start('withSignal', name);
    await expect.poll(() => pendingOf(caller)).toMatchObject({ attempt: 2, heartbeatDetails: expect.anything() });
    await caller.signal('go');
    expect(await caller.result()).toEqual(['first']);
  });

  test('does not run an update again in a later workflow with the same id', async ({ expect }) => {
    const name = unique();
    const { workflowId } = await freight.startShip({ name });
    losses.set(workflowId, () => sendOff(workflowId).then(() => freight.startShip({ name })));
    expect(await execute('weigh', workflowId, 'tea')).toBe(3);
    expect(losses.has(workflowId)).toBe(false);
    expect((await freight.loaded(workflowId)).labels).toEqual([]);
  });

  test('runs the update of a start once, and does not take its own run for a conflict', async ({ expect }) => {
    const name = unique();
    losses.set(`ship/${name}`, async () => {});
    expect(await execute('withUpdate', name, { start: { workflowIdConflictPolicy: 'FAIL' } })).toEqual([
      0.5,
      ['first'],
    ]);
    expect(losses.has(`ship/${name}`)).toBe(false);
  });
});

describe.concurrent('the parent close policy', () => {
  test.for([
    { source: 'nothing', kind: 'quote', status: 'RUNNING' },
    { source: 'the workflow', kind: 'guard', status: 'TERMINATED' },
    { source: 'the xns block', kind: 'escort', status: 'CANCELLED' },
    { source: 'the call', kind: 'escort', parentClosePolicy: 'ABANDON', status: 'RUNNING' },
  ])('from $source leaves a cancelled call with a target that is $status', async (row, { expect }) => {
    const workflowId = unique();
    const caller = await start('watch', row.kind, {
      ...QUICK,
      parentClosePolicy: row.parentClosePolicy,
      start: { workflowId },
    });
    await expect.poll(() => statusOf(workflowId)).toBe('RUNNING');
    await caller.signal('go');
    await caller.result();
    expect(await eventsOf(caller, 'activityTaskCanceled')).toHaveLength(1);
    await expect.poll(() => statusOf(workflowId)).toBe(row.status);
    const requests = await eventsOf(away.workflow.getHandle(workflowId), 'workflowExecutionCancelRequested');
    expect(requests).toHaveLength(row.status === 'CANCELLED' ? 1 : 0);
  });

  test.for(['cancel', 'terminate'])('applies when someone tells the caller to %s', async (verb, { expect }) => {
    const name = unique();
    const caller = await start('ship', name, { parentClosePolicy: 'TERMINATE' });
    await expect.poll(() => statusOf(`ship/${name}`)).toBe('RUNNING');
    await caller[verb]();
    await expect(freight.getShip(`ship/${name}`).result()).rejects.toThrow(`Its caller, ${caller.workflowId} in`);
  });

  test('applies to a start whose answer had not come', async ({ expect }) => {
    const name = unique();
    losses.set(`ship/${name}`, () => Context.current().cancelled);
    const caller = await start('ship', name, { parentClosePolicy: 'TERMINATE' });
    await expect.poll(() => losses.has(`ship/${name}`)).toBe(false);
    await caller.cancel();
    await expect(caller.result()).rejects.toThrow('cancelled');
    expect(await statusOf(`ship/${name}`)).toBe('TERMINATED');
  });

  test('applies to a start with an update', async ({ expect }) => {
    const name = unique();
    const caller = await start('cancelSlowUpdate', name);
    await expect.poll(() => statusOf(`ship/${name}`)).toBe('RUNNING');
    await caller.signal('go');
    await caller.result();
    expect(await statusOf(`ship/${name}`)).toBe('TERMINATED');
  });
});

describe.concurrent('an attempt that ends early releases its poll and leaves the target alone', () => {
  test('when its worker shuts down', async ({ expect, onTestFinished }) => {
    const name = unique();
    const { polls, activities } = countingPolls(onTestFinished);
    const { stop, queue, options } = await activityWorker(activities);
    const caller = await start('ship', name, { ...options, parentClosePolicy: 'TERMINATE' });
    await expect.poll(() => polls.open).toBe(1);
    await stop();
    expect(polls.open).toBe(0);
    expect((await pendingOf(caller)).lastFailure.applicationFailureInfo).toMatchObject({ type: 'WorkerStopped' });
    const runId = await sendOff(`ship/${name}`);

    await activityWorker(activities, queue);
    expect(await caller.result()).toEqual([]);
    expect(await latestRunOf(`ship/${name}`)).toBe(runId);
  });

  test('when it times out', async ({ expect, onTestFinished }) => {
    const name = unique();
    const { polls, activities } = countingPolls(onTestFinished);
    const { options } = await activityWorker(activities);
    const activity = {
      ...options.activity,
      startToCloseTimeout: 700,
      retry: { initialInterval: 50, backoffCoefficient: 1 },
    };
    const caller = await start('ship', name, { ...options, activity, parentClosePolicy: 'TERMINATE' });
    await expect.poll(() => polls.made).toBeGreaterThanOrEqual(3);
    await expect.poll(() => polls.open).toBeLessThanOrEqual(1);
    await freight.load(`ship/${name}`, { label: 'tea' });
    await sendOff(`ship/${name}`);
    expect(await caller.result()).toEqual(['tea']);
  });

  test('when it times out for the last time, and its caller fails', async ({ expect, onTestFinished }) => {
    const name = unique();
    const { polls, activities } = countingPolls(onTestFinished);
    const { options, stop } = await activityWorker(activities);
    await freight.startShip({ name });
    const activity = { ...options.activity, startToCloseTimeout: 1000, retry: { maximumAttempts: 1 } };
    const caller = await start('ship', name, { ...options, activity, parentClosePolicy: 'TERMINATE' });
    await expect(caller.result()).rejects.toThrow(/time/i);
    await expect.poll(() => polls.open).toBe(0);
    // It waits for the attempt to have done all that it will.
    await stop();
    expect(await statusOf(`ship/${name}`)).toBe('RUNNING');
  });

  test('when its caller is reset', async ({ expect, onTestFinished }) => {
    const name = unique();
    const { polls, activities } = countingPolls(onTestFinished);
    const { options } = await activityWorker(activities);
    const { workflowId } = await start('ship', name, { ...options, parentClosePolicy: 'TERMINATE' });
    await expect.poll(() => polls.open).toBe(1);
    const runId = await latestRunOf(`ship/${name}`);
    const reset = { workflowExecution: { workflowId }, workflowTaskFinishEventId: 4, reason: 'again' };
    await home.workflowService.resetWorkflowExecution({ namespace: 'default', ...reset });
    await expect.poll(() => ({ ...polls })).toEqual({ made: 2, open: 1 });
    // Long enough for the first attempt to have asked about its caller, and acted.
    await new Promise((resolve) => setTimeout(resolve, 500));
    expect(await sendOff(`ship/${name}`)).toBe(runId);
    expect(await home.workflow.getHandle(workflowId).result()).toEqual([]);
  });

  test('and the next one resumes an update without sending it again', async ({ expect }) => {
    const { workflowId } = await freight.startShip({ name: unique() });
    const { stop, queue, options } = await activityWorker(freightXnsActivities(freight));
    const caller = await start('weigh', workflowId, 'last', options);
    const detailsOf = async () =>
      new TextDecoder().decode((await pendingOf(caller))?.heartbeatDetails?.payloads[0].data);
    await expect.poll(detailsOf).toContain('weigh/last');
    await stop();
    await sendOff(workflowId);
    // This client cannot send updates.
    await activityWorker(freightXnsActivities({ client: away }), queue);
    expect(await caller.result()).toBe(3);
  });
});
