// Calls from a workflow into another namespace, when nothing goes wrong on the way.
import { create } from '@bufbuild/protobuf';
import { encodeMessage } from 'perdure/codegen';
import { failureTypeOf, toXnsFailure } from 'perdure/codegen/client';
import { ApplicationFailure } from 'perdure/common';
import { describe, expect, test } from 'vitest';
import { ManifestSchema } from './generated/freight/v1/freight_pb.ts';
import { FreightNames } from './generated/freight/v1/freight_perdure.ts';
import { freightXnsActivities } from './generated/freight/v1/freight_perdure_client.ts';
import { eventsOf, useFreight } from './support/freight.ts';
import { text, unique } from './support/workshop.ts';

const WEIGHTLESS = { type: 'Weightless', isNonRetryable: true, message: '0 tons is no weight.', details: [] };

/** Each activity that a caller scheduled, with its times in seconds. */
async function callsOf(handle) {
  return (await eventsOf(handle, 'activityTaskScheduled')).map((call) => ({
    type: call.activityType.name,
    messageType: text(call.input.payloads[0].metadata.messageType),
    input: JSON.parse(text(call.input.payloads[0].data)),
    heartbeat: call.heartbeatTimeout?.seconds,
    startToClose: call.startToCloseTimeout?.seconds,
    scheduleToClose: call.scheduleToCloseTimeout?.seconds,
    maximumAttempts: call.retryPolicy.maximumAttempts,
  }));
}

// The callers are replayed at every task, so each test also shows that their calls are deterministic.
describe.concurrent('cross-namespace calls', () => {
  const { home, away, freight, start, execute, statusOf, activityWorker } = useFreight({ maxCachedWorkflows: 0 });

  test("a workflow runs in the other namespace, through an activity with Go's type, input and defaults", async () => {
    const name = unique();
    const caller = await start('quote', name);
    expect(await caller.result()).toEqual([name]);
    expect(await statusOf(`quote/${name}`)).toBe('COMPLETED');
    await expect(home.workflow.getHandle(`quote/${name}`).describe()).rejects.toThrow(/not found/i);
    const [call] = await callsOf(caller);
    expect(call).toMatchObject({ type: 'freight.v1.Freight.Quote', heartbeat: 60, scheduleToClose: 86_400 });
    expect([call.messageType, call.input]).toEqual([
      'temporal.xns.v1.WorkflowRequest',
      {
        heartbeatInterval: '30s',
        startWorkflowOptions: { id: `quote/${name}` },
        request: { '@type': 'type.googleapis.com/freight.v1.Shipment', name },
      },
    ]);
  });

  test('a run goes on while its caller does other things', async () => {
    const name = unique();
    expect(await execute('quoteLater', name)).toEqual([`quote/${name}`, name]);
  });

  test("a run takes signals, also another service's, and a reference's options replace the method's", async () => {
    const caller = await start('signalRun', unique());
    expect(await caller.result()).toEqual(['tea', 'rice', 'rang fog']);
    const load = { type: 'freight.v1.Freight.Load', heartbeat: 50, scheduleToClose: 60 };
    expect(await callsOf(caller)).toMatchObject([
      { type: 'freight.v1.Freight.Ship', heartbeat: 40, startToClose: 3630, input: { heartbeatInterval: '0.200s' } },
      { ...load, messageType: 'temporal.xns.v1.SignalRequest', input: { heartbeatInterval: '25s' } },
      load,
      { type: 'ring' },
      { type: 'freight.v1.Freight.Depart', heartbeat: 60, startToClose: 90 },
    ]);
  });

  test('a run answers queries', async () => {
    expect(await execute('queryRun', unique())).toEqual([[], ['tea']]);
  });

  test('a run takes updates, awaited at once or later, and may reject them', async () => {
    expect(await execute('updateRun', unique())).toEqual([0.75, WEIGHTLESS, 'weigh/rice', 1.75, ['tea', 'rice']]);
  });

  test('a workflow is signalled, updated, queried and awaited by its id', async () => {
    const { workflowId } = await freight.startShip({ name: unique() });
    const caller = await start('byId', workflowId);
    expect(await caller.result()).toEqual([2, ['tea', 'rice'], ['tea', 'rice']]);
    expect(await callsOf(caller)).toMatchObject([
      { input: { workflowId } },
      {
        messageType: 'temporal.xns.v1.UpdateRequest',
        input: { updateWorkflowOptions: { workflowId, updateId: 'mine' } },
      },
      { messageType: 'temporal.xns.v1.QueryRequest' },
      { heartbeat: 50 },
      { messageType: 'temporal.xns.v1.GetWorkflowRequest', type: 'freight.v1.Freight.GetShip' },
    ]);
  });

  test('a workflow is cancelled by its id', async () => {
    const run = await freight.startGuard();
    const caller = await start('cancelById', run.workflowId);
    await caller.result();
    await expect(run.result()).rejects.toThrow('cancelled');
    const [{ activityType, input }] = await eventsOf(caller, 'activityTaskScheduled');
    expect(activityType.name).toBe('freight.v1.Freight.CancelWorkflow');
    expect(input.payloads.map(({ data }) => JSON.parse(text(data)))).toEqual([run.workflowId, '']);
  });

  test('a cancellation waits a while for its workflow to exist, and then fails for good', async ({ expect }) => {
    const retry = { initialInterval: 100, backoffCoefficient: 1 };
    const missing = execute('cancelById', unique(), { activity: { startToCloseTimeout: 500, retry } });

    const workflowId = unique();
    const early = await start('cancelById', workflowId, { activity: { retry } });
    await expect.poll(async () => (await early.describe()).raw.pendingActivities[0]?.attempt).toBeGreaterThan(1);
    await expect(freight.guard({ workflowId })).rejects.toThrow('cancelled');
    expect(await missing).toMatchObject({ type: 'WorkflowNotFoundError', isNonRetryable: true });
  });

  test("a call's options reach its activity and its start", async () => {
    const searchAttributes = { FreightPort: 2 };
    await away.connection.operatorService.addSearchAttributes({ namespace: away.options.namespace, searchAttributes });
    const workflowId = unique();
    const caller = await start('quote', 'a', '', {
      heartbeatInterval: '15s',
      parentClosePolicy: 'REQUEST_CANCEL',
      activity: { startToCloseTimeout: '10m', retry: { maximumAttempts: 3 } },
      start: {
        workflowId,
        workflowRunTimeout: '1h',
        retry: { maximumAttempts: 2 },
        memo: { by: { desk: 4 } },
        searchAttributes: { FreightPort: ['Hull'] },
      },
    });
    expect(await caller.result()).toEqual(['a']);
    const input = {
      parentClosePolicy: 'PARENT_CLOSE_POLICY_REQUEST_CANCEL',
      startWorkflowOptions: { searchAttirbutes: { FreightPort: ['Hull'] } },
    };
    expect(await callsOf(caller)).toMatchObject([{ heartbeat: 30, startToClose: 600, maximumAttempts: 3, input }]);
    const target = away.workflow.getHandle(workflowId);
    expect(await target.describe()).toMatchObject({
      memo: { by: { desk: 4 } },
      searchAttributes: { FreightPort: ['Hull'] },
    });
    expect(await eventsOf(target, 'workflowExecutionStarted')).toMatchObject([
      { workflowRunTimeout: { seconds: 3600 }, retryPolicy: { maximumAttempts: 2 } },
    ]);
  });

  test("a call's heartbeat interval stretches a schema's timeout that it would not fit", async () => {
    const caller = await start('ship', unique(), { detached: true, heartbeatInterval: '45s' });
    expect(await caller.result()).toEqual([]);
    expect(await callsOf(caller)).toMatchObject([{ heartbeat: 90, input: { heartbeatInterval: '45s' } }]);
  });

  test.for([
    [{ start: { cronSchedule: '@daily' } }, 'start.cronSchedule cannot be sent across namespaces. Leave it out'],
    [{ parentClosePolicy: 'KILL' }, /parentClosePolicy is .KILL., which is no policy. Give one of TERMINATE/],
    [{ activity: { activityId: 'mine' } }, /activityId is "mine".*Leave it out/],
  ])('the options %j are refused by the call, not by its result', async ([options, message]) => {
    expect(await execute('refusal', options)).toMatch(message);
  });

  test('a detached run has started when the call returns, and outlives its caller', async () => {
    const name = unique();
    await execute('detach', name, 'leave');
    expect(await statusOf(`ship/${name}`)).toBe('RUNNING');
  });

  test('a detached run can still be awaited, or cancelled', async () => {
    const name = unique();
    const [labels] = await Promise.all([execute('detach', unique(), 'await'), execute('detach', name, 'cancel')]);
    expect(labels).toEqual(['tea']);
    await expect(freight.getShip(`ship/${name}`).result()).rejects.toThrow('cancelled');
  });

  test('a start with a signal', async () => {
    const caller = await start('withSignal', unique());
    await caller.signal('go');
    expect(await caller.result()).toEqual(['first']);
    expect((await callsOf(caller))[0].type).toBe('freight.v1.Freight.ShipWithLoad');
  });

  test("a start with an update gives the update's result, and then the workflow's", async () => {
    const caller = await start('withUpdate', unique());
    expect(await caller.result()).toEqual([0.5, ['first']]);
    const [call] = await callsOf(caller);
    expect(call).toMatchObject({
      type: 'freight.v1.Freight.ShipWithWeigh',
      messageType: 'temporal.xns.v1.UpdateWithStartRequest',
    });
    expect(await execute('withUpdate', unique(), { detached: true })).toEqual([0, ['first']]);
  });

  test('a start whose update is rejected still gives a run', async () => {
    expect(await execute('withRejectedUpdate', unique())).toEqual([WEIGHTLESS, []]);
  });

  test("a validator's InvalidArgument is not taken for a start that was refused", async () => {
    expect(await execute('withRejectedUpdate', unique(), -1)).toMatchObject([{ type: 'InvalidArgument' }, []]);
    const refused = await execute('withRefusedStart', { start: { searchAttributes: { Unheard: ['of'] } } });
    expect(refused).toMatchObject({ type: 'InvalidArgument' });
  });

  test('a start that is told to fail does so, though the schema would have it join', async () => {
    const run = await freight.startShip({ name: unique() });
    const options = { start: { workflowId: run.workflowId, errorWhenAlreadyStarted: true } };
    const outcome = await execute('withUpdate', 'any', options).catch(failureTypeOf);
    expect(outcome).toBe('WorkflowExecutionAlreadyStartedError');
    expect((await run.loaded()).labels).toEqual([]);
  });

  test('a start joins the workflow that has its id, unless it is told to fail', async () => {
    const name = unique();
    await freight.quote({ name: 'earlier' }, { workflowId: `quote/${name}` });
    const rejecting = { workflowIdReusePolicy: 'REJECT_DUPLICATE' };
    expect(await execute('quote', name, '', { start: rejecting })).toEqual(['earlier']);

    const taken = { type: 'WorkflowExecutionAlreadyStartedError', isNonRetryable: true };
    const { workflowId } = await freight.startGuard();
    const strict = [
      { ...rejecting, errorWhenAlreadyStarted: true },
      { workflowId, workflowIdConflictPolicy: 'FAIL' },
    ];
    for (const options of strict) expect(await execute('quote', name, '', { start: options })).toMatchObject(taken);

    const replacing = { workflowId, workflowIdConflictPolicy: 'TERMINATE_EXISTING' };
    expect(await execute('quote', name, '', { start: replacing })).toEqual([name]);
  });

  test("the target's failure keeps its type, message and details, and is not retried", async () => {
    expect(await execute('quote', unique(), 'fail')).toEqual({
      type: 'NoRoute',
      isNonRetryable: true,
      message: 'No road leads there.',
      details: [{ miles: 9 }],
    });
  });

  test.for([
    { type: 'CanceledError', fate: 'wait', end: 'cancelWorkflow' },
    { type: 'TerminatedError', fate: 'wait', end: 'terminateWorkflow' },
    { type: 'TimeoutError', fate: 'wait', options: { workflowRunTimeout: 200 } },
    { type: 'ChildWorkflowExecutionError', fate: 'delegate' },
    { type: 'WorkflowExecutionError', fate: 'break' },
    { type: 'InvalidArgument', fate: '', options: { searchAttributes: { Unheard: ['of'] } } },
  ])('a call can fail as $type', async ({ type, fate, end, options }, { expect }) => {
    const name = unique();
    const caller = await start('quote', name, fate, { start: options });
    if (end) {
      await expect.poll(() => statusOf(`quote/${name}`)).toBe('RUNNING');
      await freight[end](`quote/${name}`);
    }
    expect(await caller.result()).toMatchObject({ type, isNonRetryable: true });
  });

  test('an error converter replaces the mapping', async () => {
    const errorConverter = (error) =>
      ApplicationFailure.nonRetryable('Mine.', `My${failureTypeOf(toXnsFailure(error))}`);
    const { options } = await activityWorker(freightXnsActivities(freight, { errorConverter }));
    expect(await execute('quote', unique(), 'fail', options)).toMatchObject({ type: 'MyNoRoute', message: 'Mine.' });
  });

  test('a request of another type is refused for good', async () => {
    const real = freightXnsActivities(freight)[FreightNames.workflows.quote];
    const request = { '@type': 'type.googleapis.com/freight.v1.Crate' };
    const { options } = await activityWorker({
      [FreightNames.workflows.quote]: (input) => real({ ...input, request }),
    });
    expect(await execute('quote', unique(), '', options)).toMatchObject({
      type: 'InvalidArgument',
      isNonRetryable: true,
      message: expect.stringMatching(/takes a freight.v1.Shipment, but was sent .*Crate. Generate/),
    });
  });

  test("the zero durations that Go sends leave the schema's options and the server's in force", async () => {
    const real = freightXnsActivities(freight)[FreightNames.workflows.quote];
    const id = unique();
    const zeros = { executionTimeout: '0s', runTimeout: '0s', taskTimeout: '0s', startDelay: '0s' };
    const startWorkflowOptions = { id, ...zeros, retryPolicy: { initialInterval: '0s', maxInterval: '0s' } };
    const { options } = await activityWorker({
      [FreightNames.workflows.quote]: ({ request }) => real({ request, startWorkflowOptions, heartbeatInterval: '0s' }),
    });
    expect(await execute('quote', 'a', '', options)).toEqual(['a']);
    expect(await statusOf(id)).toBe('COMPLETED');
  });

  test('a test fakes a call by its activity type, or with a fake client', async () => {
    const byType = await activityWorker({
      [FreightNames.workflows.quote]: async () => encodeMessage(ManifestSchema, { labels: ['by type'] }),
    });
    expect(await execute('quote', 'a', '', byType.options)).toEqual(['by type']);

    const fake = { quote: async ({ name }) => create(ManifestSchema, { labels: [`fake ${name}`] }) };
    const byClient = await activityWorker(freightXnsActivities(fake));
    expect(await execute('quote', 'a', '', byClient.options)).toEqual(['fake a']);
    const lacking = await execute('ship', 'a', byClient.options).catch((error) => error);
    expect(failureTypeOf(lacking)).toBe('Unimplemented');
  });
});

describe.concurrent('a filter', () => {
  const fakeIn = (place) => ({ quote: async () => create(ManifestSchema, { labels: [place] }) });
  const activities = ['eu', 'us'].map((place) =>
    freightXnsActivities(fakeIn(place), { filter: (type) => `${place}/${type}` }),
  );
  const { execute, away } = useFreight({ activities });

  test('lets one worker reach two targets', async () => {
    expect(await Promise.all(['eu/', 'us/'].map((prefix) => execute('quoteVia', 'a', prefix)))).toEqual([
      ['eu'],
      ['us'],
    ]);
  });

  test('can leave activities out, and their calls then fail', async () => {
    const filter = (type) => (type.endsWith('Quote') ? type : '');
    const kept = Object.keys(freightXnsActivities({}, { filter }));
    expect(kept).toEqual(['freight.v1.Freight.Quote', 'freight.v1.Freight.GetQuote']);
    expect(await execute('quoteVia', 'a', '')).toMatchObject({ type: 'Unimplemented', isNonRetryable: true });
  });

  test('is checked at registration, as is the client', () => {
    expect(() => freightXnsActivities({}, { filter: () => 'same' })).toThrow(/have the activity type "same"/);
    expect(() => freightXnsActivities({}, { filter: () => {} })).toThrow(/into undefined. Return a name/);
    expect(() => freightXnsActivities(away)).toThrow(/need its generated client/);
    // As on the client of a service with an rpc of that name.
    expect(() => freightXnsActivities({ connection: async () => {} })).not.toThrow();
  });
});
