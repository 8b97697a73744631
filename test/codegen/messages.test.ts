// Typed signals, queries and updates.
import { WorkflowExecutionAlreadyStartedError, WorkflowUpdateFailedError } from 'perdure/client';
import { encodeMessage, toMessage } from 'perdure/codegen';
import { expect, test } from 'vitest';
import { describeInBothModes } from '../sdk/support/harness.ts';
import { AlarmClient } from './generated/alarm/v1/alarm_perdure_client.ts';
import { InvoiceSchema, PartSchema } from './generated/workshop/v1/workshop_pb.ts';
import { WorkshopNames } from './generated/workshop/v1/workshop_perdure.ts';
import { attributesOf, bytes, clientOf, unique, WORKSHOP } from './support/workshop.ts';

describeInBothModes('typed messages', WORKSHOP, (harness) => {
  const workshop = clientOf(harness);
  const linesOf = async (run) => (await run.result()).lines;

  test('a channel gives its message, or true for a signal that has none', async () => {
    const run = await workshop.startScript({ ticket: 'receive' });
    await run.cancelSignal();
    await run.addPart({ name: 'bell' });
    expect(await linesOf(run)).toEqual(['bell', 'true']);
  });

  test('a signal sent with the start is there at once, whatever the conflict policy for plain starts', async () => {
    const invoice = await workshop.scriptWithAddPart({ ticket: 'tryReceive' }, { name: 'bell' });
    expect(invoice.lines).toEqual(['bell', 'no part', 'undefined']);
  });

  test('a wait with a timeout gives the message, or nothing, and can be cancelled', async () => {
    const patient = await workshop.startScript({ ticket: 'timeout', cents: 3_600_000n });
    await patient.addPart({ name: 'bell' });
    expect(await linesOf(patient)).toEqual(['bell']);
    expect((await workshop.script({ ticket: 'timeout', cents: 1n })).lines).toEqual(['timed out']);
    expect((await workshop.script({ ticket: 'cancelledWait' })).lines).toEqual(['true']);
  });

  test('a receiver that loses a message to another goes on waiting', async ({ expect }) => {
    const run = await workshop.startScript({ ticket: 'rivals' });
    const timers = async () => (await attributesOf(harness, run, 'timerStarted')).length;
    await expect.poll(timers).toBe(2);
    await run.addPart({ name: 'first' });
    await expect.poll(timers).toBe(3);
    await run.addPart({ name: 'second' });
    expect(await linesOf(run)).toEqual(['first', 'second']);
  });

  test('channels count their messages, and can be iterated', async () => {
    const run = await workshop.startScriptWithAddPart({ ticket: 'sizes' }, { name: 'first' });
    await workshop.startScriptWithAddPart({}, { name: 'second' }, { workflowId: run.workflowId });
    await run.cancelSignal();
    expect(await linesOf(run)).toEqual(['first', 'second']);
  });

  test('a select takes signals from runs, clients, other services and untyped calls, in order', async () => {
    const ticket = unique();
    const run = await workshop.startRepairWithAddPart({ ticket }, { name: 'with start', cents: 1n });
    await run.addPart({ name: 'run', cents: 10n });
    await workshop.addPart(run.workflowId, { name: 'client', cents: 100n });
    await run.handle.signal(WorkshopNames.signals.addPart, encodeMessage(PartSchema, { name: 'untyped' }));
    await run.ring({ reason: 'by run' });
    await new AlarmClient(harness.client).ring(run, { reason: 'by its own client' });

    expect((await run.priceOf({ name: 'run' })).value).toBe(10n);
    expect((await run.alarmProgress()).reasons).toEqual(['by run', 'by its own client']);
    expect((await workshop.progress({ workflowId: run.workflowId, runId: run.runId })).cents).toBe(111n);
    await workshop.cancelSignal(run);
    expect(await linesOf(run)).toEqual([`opened ${ticket}`, 'with start', 'run', 'client', 'untyped']);
  });

  test('a workflow signals another by its id, with types and without', async () => {
    const target = await workshop.startRepair({ ticket: unique() });
    await workshop.script({ ticket: 'external', photo: bytes(target.workflowId) });
    expect((await linesOf(target)).slice(1)).toEqual(['typed', 'untyped']);
  });

  test('updates are sent by runs, clients and untyped calls, and their ids make them run once', async () => {
    const run = await workshop.startRepair({ ticket: unique(), cents: 1000n });
    expect((await run.discount({ name: 'loyal', cents: 1n })).cents).toBe(999n);
    expect((await workshop.discount(run.workflowId, { name: 'loyal', cents: 1n })).cents).toBe(999n);
    expect((await run.getDiscount('discount/loyal').result()).cents).toBe(999n);

    const pending = await workshop.startDiscount(run.workflowId, { name: 'loyal', cents: 10n }, { updateId: 'mine' });
    expect(pending).toMatchObject({ updateId: 'mine', workflowId: run.workflowId, runId: run.runId });
    expect((await pending.result()).cents).toBe(989n);
    expect((await workshop.getDiscount(run.workflowId, 'mine').result()).cents).toBe(989n);

    const args = [encodeMessage(PartSchema, { cents: 100n })];
    const untyped = await run.handle.executeUpdate(WorkshopNames.updates.discount, { args });
    expect(toMessage(InvoiceSchema, untyped).cents).toBe(889n);
    await run.terminate();
  });

  test('a validator turns an update away, as does a request that cannot be read', async () => {
    const run = await workshop.startRepair({ ticket: unique() });
    await expect(run.discount({})).rejects.toMatchObject({ cause: { type: 'NoDiscount' } });
    const unreadable = run.handle.executeUpdate(WorkshopNames.updates.discount, { args: [{ cents: 'many' }] });
    await expect(unreadable).rejects.toThrow(
      /The input of workshop.v1.Workshop.Discount is not a valid workshop.v1.Part/,
    );
    expect(await attributesOf(harness, run, 'workflowExecutionUpdateAccepted')).toEqual([]);
    await run.terminate();
  });

  test("an update starts its workflow, under the call's conflict policy, the workflow's, or the reference's", async () => {
    const job = { ticket: unique(), cents: 100n };
    const { result, run } = await workshop.repairWithDiscount(job, { cents: 1n });
    expect(result.cents).toBe(99n);
    const joined = await workshop.startRepairWithDiscount(job, { cents: 2n }, { updateId: 'second' });
    expect(joined.update.updateId).toBe('second');
    expect((await joined.update.result()).cents).toBe(97n);
    expect(joined.run.runId).toBe(run.runId);
    const strict = workshop.repairWithDiscount(job, { cents: 3n }, { workflowIdConflictPolicy: 'FAIL' });
    await expect(strict).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
    await run.terminate();

    // Its reference turns the validator off, and the workflow's policy is FAIL.
    const script = await workshop.scriptWithDiscount({ ticket: 'receive' }, {});
    const again = workshop.scriptWithDiscount({}, {}, { workflowId: script.run.workflowId });
    await expect(again).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
    await script.run.terminate();
  });

  test('a plain function sets its own handlers, and a start of an update waits for the stage asked', async () => {
    const run = await workshop.startScript({ ticket: 'freeStanding' });
    await expect(workshop.settle(run, {})).rejects.toThrow(WorkflowUpdateFailedError);
    // The schema's wait_policy is ADMITTED, and the handler ends only after a settlement.
    const deposit = await workshop.startDeposit(run, { cents: 2n });
    const accepted = await workshop.startSettle(run, { cents: 5n }, { waitForStage: 'ACCEPTED' });
    expect((await workshop.progress(run)).cents).toBe(0n);
    await run.addPart({});
    expect((await accepted.result()).cents).toBe(5n);
    expect((await deposit.result()).cents).toBe(2n);

    // The schema's stage is COMPLETED, and the handler needs another signal to get there.
    const completing = workshop.startSettle(run, { cents: 7n }).then(() => workshop.progress(run));
    const acceptances = async () => (await attributesOf(harness, run, 'workflowExecutionUpdateAccepted')).length;
    while ((await acceptances()) < 3) await workshop.progress(run);
    await run.addPart({});
    expect((await completing).cents).toBe(12n);
    await run.cancelSignal();
    expect(await linesOf(run)).toEqual(['12']);
  });

  test('a signal that cannot be read holds the workflow up, and is not dropped', async ({ expect }) => {
    const run = await workshop.startRepair({ ticket: unique() });
    await run.handle.signal(WorkshopNames.signals.addPart, { cents: 'many' });
    const failure = async () => (await attributesOf(harness, run, 'workflowTaskFailed'))[0]?.failure.message;
    await expect.poll(failure).toMatch(/The input of workshop.v1.Workshop.AddPart is not a valid workshop.v1.Part/);
    await run.terminate();
  });
});
