import type { Payload, PayloadCodec } from 'perdure/common';
import { Worker } from 'perdure/worker';
import { test } from 'vitest';
import { History, Payload as WirePayload } from '../../../proto/generated/api.ts';
import { describeInBothModes } from '../support/harness.ts';
import { fixture, rejection, taskFailureOf, untilEvent, workerFor } from './support.ts';

const SECRET = 'open sesame';

const invert = (bytes: Uint8Array) => Uint8Array.from(bytes, (byte) => ~byte);
const hide = (payload: Payload) => ({
  metadata: { encoding: Buffer.from('binary/inverted') },
  data: invert(WirePayload.encode(payload)),
});
const codec: PayloadCodec = {
  encode: async (payloads) => payloads.map(hide),
  decode: async (payloads) => payloads.map(({ data = new Uint8Array() }) => WirePayload.decode(invert(data))),
};
const converters = fixture('converters');
const dataConverter = { payloadConverterPath: converters, failureConverterPath: converters, payloadCodecs: [codec] };

describeInBothModes('converters and codecs', { ...workerFor('data'), dataConverter }, (harness) => {
  const { client, execute } = harness;

  test('carry dates, with EJSON', async ({ expect }) => {
    expect(await execute('nextDay', new Date('2030-01-31'))).toEqual(Array(3).fill(new Date('2030-02-01')));
  });

  test('carry protobuf messages', async ({ expect }) => {
    const { root } = await import('./workflows/converters.ts');
    const item = await execute('restock', root.lookupType('Item').create({ name: 'pen', count: 2 }));
    expect([item.$type.name, item.name, item.count]).toEqual(['Item', 'pen', 3]);
  });

  test('leave no plain text in history', async ({ expect }) => {
    const options = { ...harness.options(), args: [SECRET, true], memo: { secret: SECRET } };
    const handle = await client.workflow.start('confides', options);
    await untilEvent(expect, harness, handle, 'ChildWorkflowExecutionStarted');
    expect(await handle.executeUpdate('repeat', { args: [SECRET] })).toBe(SECRET);
    expect((await rejection(handle.executeUpdate('repeat', { args: ['other'] }))).cause.message).toBe(SECRET);
    await handle.signal('tell', SECRET);
    expect(await handle.result()).toEqual(Array(8).fill(SECRET));
    expect(await handle.query('repeat', SECRET)).toBe(SECRET);
    expect((await handle.describe()).memo).toEqual({ secret: SECRET, upserted: SECRET });

    const last = await harness.events(handle);
    const [child] = last.flatMap((event) => event.startChildWorkflowExecutionInitiatedEventAttributes ?? []);
    const others = await Promise.all([harness.events(handle, handle.firstExecutionRunId), harness.events(child)]);
    const stored = Buffer.from(History.encode({ events: [...last, ...others.flat()] })).toString('latin1');
    expect(stored).toContain('binary/inverted');
    expect(stored).not.toContain(SECRET);
    await Worker.runReplayHistory({ workflowsPath: fixture('data'), dataConverter }, await handle.fetchHistory());
  });

  test('hide the text of a failed task', async ({ expect }) => {
    expect(await taskFailureOf(expect, harness, 'blurts', SECRET)).toMatchObject({
      message: 'Encoded failure',
      stack: '',
    });
  });
});

const interceptors = { workflowModules: [fixture('interceptors')] };

describeInBothModes('workflow interceptors', { ...workerFor('intercepted'), interceptors }, (harness) => {
  test('wrap what a workflow asks for, and pass headers on', async ({ expect }) => {
    const handle = await harness.start('callsOut', true);
    const child = { result: ['done'], trail: ['execute from startChild', 'handleSignal from signalWorkflow'] };
    expect(await handle.result()).toEqual({
      result: [{ echoes: ['edited', 'local'], child }],
      trail: [
        'execute from continueAsNew',
        'startTimer',
        'scheduleActivity',
        'scheduleLocalActivity',
        'startChild',
        'signalWorkflow',
      ],
    });
    const scheduled = (await harness.events(handle)).flatMap(
      (event) => event.activityTaskScheduledEventAttributes ?? [],
    );
    expect(Buffer.from(scheduled[0]?.header?.fields.from?.data ?? []).toString()).toBe('"scheduleActivity"');
    expect(harness.logs.filter(({ message }) => message === 'Awake')).toMatchObject([{ meta: { tenant: 'north' } }]);
  });

  test('wrap what reaches a workflow, the first one outermost', async ({ expect }) => {
    const handle = await harness.start('listens');
    expect(await handle.query('repeat', 'asked')).toBe('edited!');
    expect((await rejection(handle.executeUpdate('repeat', { args: ['banned'] }))).cause.message).toBe('Banned');
    expect(await handle.executeUpdate('repeat', { args: ['fine'] })).toBe('fine');
    await handle.signal('finish');
    expect(await handle.result()).toEqual({ result: ['done'], trail: ['execute', 'handleUpdate', 'handleSignal'] });
  });
});
