// The forms of a workflow, its registration, and the ways to start it.
import { create } from '@bufbuild/protobuf';
import { Client, WorkflowExecutionAlreadyStartedError } from 'perdure/client';
import { encodeMessage, toMessage } from 'perdure/codegen';
import { beforeAll, expect, test } from 'vitest';
import { describeInBothModes } from '../sdk/support/harness.ts';
import { InvoiceSchema, JobSchema } from './generated/workshop/v1/workshop_pb.ts';
import { WorkshopNames, WorkshopTaskQueue } from './generated/workshop/v1/workshop_perdure.ts';
import { WorkshopClient } from './generated/workshop/v1/workshop_perdure_client.ts';
import { addSearchAttributes, attributesOf, bytes, clientOf, text, unique, WORKSHOP } from './support/workshop.ts';

const UUID = '[0-9a-f-]{36}';
const seconds = (count) => ({ seconds: count, nanos: 0 });

describeInBothModes('typed workflows', WORKSHOP, (harness) => {
  const workshop = clientOf(harness);
  const script = async (ticket, job = {}) => (await workshop.script({ ticket, ...job })).lines;
  const startOf = async (run) => (await attributesOf(harness, run, 'workflowExecutionStarted'))[0];
  beforeAll(() => addSearchAttributes(harness.client));

  test('a plain function takes and returns messages, under a random id', async () => {
    const run = await workshop.startGreet({ ticket: 'Ada' });
    expect(run.workflowId).toMatch(new RegExp(`^${UUID}$`));
    expect(await run.result()).toEqual(create(InvoiceSchema, { lines: ['Hello Ada', 'greet'] }));
    expect(await workshop.getGreet({ workflowId: run.workflowId, runId: run.runId }).result()).toEqual(
      await run.result(),
    );
  });

  test('a class is initialized before it runs, and its id comes from the request', async () => {
    const ticket = unique();
    const run = await workshop.startRepair({ ticket, cents: 2n ** 60n });
    expect(run.workflowId).toBe(`repair/${ticket}`);
    await expect(workshop.startRepair({ ticket })).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
    await run.cancelSignal();
    expect(await run.result()).toMatchObject({ lines: [`opened ${ticket}`], cents: 2n ** 60n });
  });

  test('an empty input is no payload, and an empty output is nothing', async () => {
    const run = await workshop.startSweep();
    expect(await run.result()).toBeUndefined();
    expect((await startOf(run)).input?.payloads ?? []).toEqual([]);
    expect((await workshop.takeStock()).lines).toEqual(['bell']);
  });

  test('a workflow answers to its alias, and a typed client wraps an untyped handle', async () => {
    const handle = await harness.start('workshop.v1.Welcome', encodeMessage(JobSchema, { ticket: 'Bo' }));
    const run = workshop.getGreet(handle);
    expect(run.runId).toBe((await handle.describe()).runId);
    expect((await run.result()).lines).toEqual(['Hello Bo', 'workshop.v1.Welcome']);
    expect(toMessage(InvoiceSchema, await handle.result())).toEqual(await run.result());
  });

  test('a type that the default export lacks fails the task, not the workflow', async ({ expect }) => {
    const handle = await harness.start('workshop.v1.Workshop.Missing');
    const failures = async () => (await attributesOf(harness, handle, 'workflowTaskFailed'))[0]?.failure.message;
    await expect
      .poll(failures)
      .toMatch(/no workflow "workshop.v1.Workshop.Missing". It has: workshop.v1.Workshop.Repair/);
    await handle.terminate();
  });

  test('a workflow runs another inline, with no child', async () => {
    const run = await workshop.startScript({ ticket: 'inline' });
    expect((await run.result()).lines).toEqual(['Hello inline', WorkshopNames.workflows.script]);
    expect(await attributesOf(harness, run, 'startChildWorkflowExecutionInitiated')).toEqual([]);
  });

  test('continuing as new keeps the request unless it is given another', async () => {
    expect(await script('again')).toEqual(['2']);
  });

  test("generated code is shared between runs, but the user's modules are not", async () => {
    expect([await script('moduleState'), await script('moduleState')]).toEqual([['1'], ['1']]);
  });

  test('a run cannot change the helpers that it shares with others', async () => {
    expect(await script('replaceHelpers')).toEqual([]);
  });

  test("an interceptor that changes a call's options leaves the schema's alone", async () => {
    const seen = [];
    const start = async ({ options: { retry, priority } }) => {
      seen.push([retry.maximumAttempts++, priority.priorityKey++]);
      throw new Error('Seen.');
    };
    const { connection } = harness.client;
    const meddling = new WorkshopClient(new Client({ connection, interceptors: { workflow: [{ start }] } }));
    for (const ticket of ['a', 'b']) await expect(meddling.startStore({ ticket })).rejects.toThrow('Seen.');
    expect(seen).toEqual([
      [5, 4],
      [5, 4],
    ]);
  });

  test("a start has the schema's options", async () => {
    const run = await new WorkshopClient(harness.client).startStore({
      ticket: "Tom & Jerry's",
      weight: 5.7,
      cents: 3n,
    });
    expect(run.workflowId).toMatch(new RegExp(`^store/tom-and-jerrys/5\\.7/${UUID}$`));
    expect(await startOf(run)).toMatchObject({
      workflowType: { name: 'workshop.v1.Workshop.Store' },
      taskQueue: { name: 'shed' },
      workflowExecutionTimeout: seconds(3600),
      workflowRunTimeout: seconds(1200),
      workflowTaskTimeout: seconds(45),
      retryPolicy: { maximumAttempts: 5, backoffCoefficient: 3 },
      priority: { priorityKey: 4, fairnessKey: 'shed' },
    });
    const { searchAttributes } = await run.handle.describe();
    expect(searchAttributes).toMatchObject({ WorkshopTicket: ["Tom & Jerry's"], WorkshopCents: [3] });
    expect(text((await startOf(run)).searchAttributes.indexedFields.WorkshopTicket.data)).toBe(`"Tom & Jerry's"`);
    await workshop.terminateWorkflow(run.workflowId, 'done');

    const again = { workflowId: run.workflowId };
    await expect(workshop.startStore({ ticket: 'x' }, again)).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
    const second = await workshop.startStore({ ticket: 'x' }, { ...again, workflowIdReusePolicy: 'ALLOW_DUPLICATE' });
    await second.cancel();
    await expect(second.result()).rejects.toMatchObject({ cause: { name: 'CancelledFailure' } });
  });

  test("a call's options replace the schema's, and its expressions are then not evaluated", async () => {
    const workflowId = unique();
    const run = await workshop.startStore(
      {},
      {
        workflowId,
        taskQueue: 'attic',
        workflowExecutionTimeout: 0,
        workflowRunTimeout: '10m',
        workflowTaskTimeout: undefined,
        retry: { maximumAttempts: 3 },
        priority: { priorityKey: 1 },
        searchAttributes: { WorkshopTicket: ['given'] },
      },
    );
    const start = await startOf(run);
    expect(start).toMatchObject({
      taskQueue: { name: 'attic' },
      workflowRunTimeout: seconds(600),
      workflowTaskTimeout: seconds(45),
      retryPolicy: { maximumAttempts: 3, backoffCoefficient: 2 },
      priority: { priorityKey: 1, fairnessKey: 'shed' },
    });
    expect(start.workflowExecutionTimeout?.seconds ?? 0).toBe(0);
    expect(Object.keys(start.searchAttributes.indexedFields)).toEqual(['WorkshopTicket']);
    await run.terminate();
  });

  test("what a method leaves unset comes from its service's options", async () => {
    const run = await new WorkshopClient(harness.client).startSweep();
    expect(await startOf(run)).toMatchObject({
      taskQueue: { name: WorkshopTaskQueue },
      workflowTaskTimeout: seconds(60),
    });
    await run.terminate();
  });

  test('a request that the id cannot be made from is refused by a client, and fails a parent', async () => {
    const message = /The id of workshop.v1.Workshop.Store cannot be made from this request: .*give the id in the call/s;
    await expect(workshop.startStore({})).rejects.toThrow(message);
    await expect(script('badChild')).rejects.toMatchObject({
      cause: { type: 'ExpressionError', message: expect.stringMatching(message) },
    });
  });

  test('children are awaited, signalled, and wrapped', async () => {
    expect(await script('child')).toEqual(['Hello child', 'greet']);
    const run = await workshop.startScript({ ticket: 'signalledChild' });
    expect((await run.result()).lines).toEqual([`repair/${run.workflowId}`, `opened ${run.workflowId}`, 'bell']);
    expect(await script('wrappedChild')).toEqual(['opened untyped']);
  });

  test("a child has the schema's options, or the call's", async () => {
    const childOf = async (options) => {
      const run = await workshop.startScript({ ticket: 'storedChild', photo: bytes(options) });
      const { lines } = await run.result();
      const [initiated] = await attributesOf(harness, run, 'startChildWorkflowExecutionInitiated');
      expect(lines).toEqual([initiated.workflowId]);
      await workshop.terminateWorkflow(initiated.workflowId);
      return initiated;
    };
    const bySchema = await childOf({});
    expect(bySchema).toMatchObject({
      workflowId: expect.stringMatching(new RegExp(`^store/a-and-b/5\\.7/${UUID}$`)),
      taskQueue: { name: 'shed' },
      workflowExecutionTimeout: seconds(3600),
      workflowRunTimeout: seconds(1200),
      workflowTaskTimeout: seconds(45),
      workflowIdReusePolicy: 3,
      parentClosePolicy: 3,
      retryPolicy: { maximumAttempts: 5 },
    });
    expect(Object.keys(bySchema.searchAttributes.indexedFields).sort()).toEqual(['WorkshopCents', 'WorkshopTicket']);
    expect(text(bySchema.searchAttributes.indexedFields.WorkshopTicket.data)).toBe('"A & B"');

    const workflowId = unique();
    const byCall = await childOf({
      workflowId,
      taskQueue: 'attic',
      workflowExecutionTimeout: '2h',
      workflowRunTimeout: '10m',
      workflowTaskTimeout: '5s',
      workflowIdReusePolicy: 'ALLOW_DUPLICATE',
      parentClosePolicy: 'ABANDON',
      retry: { maximumAttempts: 3 },
      searchAttributes: { WorkshopTicket: ['given'] },
    });
    expect(byCall).toMatchObject({
      workflowId,
      taskQueue: { name: 'attic' },
      workflowExecutionTimeout: seconds(7200),
      workflowRunTimeout: seconds(600),
      workflowTaskTimeout: seconds(5),
      workflowIdReusePolicy: 1,
      parentClosePolicy: 2,
      retryPolicy: { maximumAttempts: 3 },
    });
    expect(Object.keys(byCall.searchAttributes.indexedFields)).toEqual(['WorkshopTicket']);
  });

  test.for([
    { options: {}, seen: 1 },
    { options: { cancellationType: 'TRY_CANCEL', taskQueue: 'attic' }, seen: 0 },
  ])('a parent waits for its cancelled child as the schema or the call says: $options', async ({ options, seen }) => {
    const run = await workshop.startScript({ ticket: 'cancelledChild', photo: bytes(options) });
    expect((await run.result()).lines).toEqual(['true']);
    expect(await attributesOf(harness, run, 'childWorkflowExecutionCanceled')).toHaveLength(seen);
  });

  test('activities take options from the call, then the method, then the service', async () => {
    const run = await workshop.startScript({ ticket: 'activities' });
    expect((await run.result()).lines).toEqual(['new chain 10', 'new spoke', 'done']);
    const [order, oil, sound] = await attributesOf(harness, run, 'activityTaskScheduled');
    expect(order).toMatchObject({
      activityType: { name: 'order-part' },
      startToCloseTimeout: seconds(90),
      heartbeatTimeout: seconds(20),
      retryPolicy: { maximumAttempts: 4 },
      priority: { priorityKey: 1, fairnessKey: 'bench' },
    });
    expect(order.scheduleToCloseTimeout?.seconds ?? 0).toBe(0);
    expect(oil).toMatchObject({
      activityType: { name: 'workshop.v1.Workshop.Oil' },
      scheduleToCloseTimeout: seconds(600),
      startToCloseTimeout: seconds(120),
      retryPolicy: { maximumAttempts: 0, initialInterval: seconds(5) },
      priority: { priorityKey: 2, fairnessKey: 'oil' },
    });
    expect(oil.input?.payloads ?? []).toEqual([]);
    expect(sound.taskQueue.name).toBe(harness.taskQueue);
  });
});
