// What typed calls put on the wire, and what they accept from it.
import { create, toBinary } from '@bufbuild/protobuf';
import { anyPack, anyUnpack, EmptySchema, FieldMaskSchema, timestampFromMs } from '@bufbuild/protobuf/wkt';
import { RawValue } from 'perdure/common';
import { describe, expect, test } from 'vitest';
import { beside, useWorker } from '../sdk/support/harness.ts';
import { JobSchema, PartSchema } from './generated/workshop/v1/workshop_pb.ts';
import { WorkshopNames } from './generated/workshop/v1/workshop_perdure.ts';
import { attributesOf, bytes, clientOf, text, WORKSHOP } from './support/workshop.ts';

const JOB = {
  ticket: 'ä "1"',
  cents: 2n ** 62n + 1n,
  weight: Math.fround(5.7),
  photo: new Uint8Array([0, 255]),
  dueAt: timestampFromMs(1_893_553_445_000),
  extra: anyPack(JobSchema, create(JobSchema, { weight: 0.1 })),
  sizes: { frame: Math.fround(0.3) },
  spareParts: [{ name: 'bell' }],
};

const payload = (encoding, data, messageType = '') =>
  RawValue.fromPayload({ metadata: { encoding: bytes(encoding), messageType: bytes(messageType) }, data });

const reversing = {
  encode: async (payloads) => payloads.map((given) => ({ ...given, data: given.data?.slice().reverse() })),
  decode: (payloads) => reversing.encode(payloads),
};

describe.concurrent.each([
  { setting: 'no data converter', dataConverter: undefined },
  {
    setting: 'the message converter',
    dataConverter: { payloadConverterPath: beside(import.meta.url, 'code/converter.ts') },
  },
])('with $setting', ({ dataConverter }) => {
  const harness = useWorker({ ...WORKSHOP, dataConverter });
  const workshop = clientOf(harness);

  test('a message is one payload of canonical JSON, through a workflow and its activity', async () => {
    const run = await workshop.startEcho(JOB);
    const echoed = await run.result();
    expect(echoed).toMatchObject({ ticket: JOB.ticket, cents: JOB.cents, photo: JOB.photo, dueAt: JOB.dueAt });
    expect(anyUnpack(echoed.extra, JobSchema).weight).toBe(Math.fround(0.1));

    const [start] = await attributesOf(harness, run, 'workflowExecutionStarted');
    const [activity] = await attributesOf(harness, run, 'activityTaskCompleted');
    const [end] = await attributesOf(harness, run, 'workflowExecutionCompleted');
    for (const { payloads } of [start.input, activity.result, end.result]) {
      expect(payloads).toHaveLength(1);
      expect(text(payloads[0].metadata.encoding)).toBe('json/protobuf');
      expect(text(payloads[0].metadata.messageType)).toBe('workshop.v1.Job');
      expect(JSON.parse(text(payloads[0].data))).toEqual({
        ticket: 'ä "1"',
        cents: '4611686018427387905',
        weight: 5.7,
        photo: 'AP8=',
        dueAt: '2030-01-02T03:04:05Z',
        extra: { '@type': 'type.googleapis.com/workshop.v1.Job', weight: 0.1 },
        sizes: { frame: 0.3 },
        spareParts: [{ name: 'bell' }],
      });
    }
  });

  const spare = create(JobSchema, { spareParts: [{ name: 'bell' }] });
  const nothing = create(JobSchema);
  test.for([
    ['binary', [payload('binary/protobuf', toBinary(JobSchema, spare), 'workshop.v1.Job')], spare],
    [
      "the schema's spelling, and unknown fields",
      [payload('json/protobuf', bytes({ spare_parts: [{ name: 'bell' }], x: 1 }))],
      spare,
    ],
    [
      'JSON that names another type',
      [payload('json/protobuf', bytes({ spareParts: [{ name: 'bell' }] }), 'workshop.v1.Part')],
      spare,
    ],
    ['plain JSON, as command lines send it', [{ spareParts: [{ name: 'bell' }] }], spare],
    ['no payload', [], nothing],
    ['a null payload', [undefined], nothing],
    ["Go's nil pointer", [payload('json/protobuf', bytes('null'), 'workshop.v1.Job')], nothing],
  ])('an input may be %s', async ([, args, expected]) => {
    const handle = await harness.start(WorkshopNames.workflows.echo, ...args);
    expect(await workshop.getEcho(handle).result()).toEqual(expected);
  });

  test('a request that is no message is refused before anything starts', async () => {
    await expect(workshop.startEcho('secret')).rejects.toThrow(
      'The input of workshop.v1.Workshop.Echo is a string. Give an object with the fields of workshop.v1.Job.',
    );
    await expect(workshop.startEcho({ weight: 'heavy' })).rejects.toThrow(/not a valid workshop.v1.Job.*weight/);
    const extra = anyPack(FieldMaskSchema, create(FieldMaskSchema));
    await expect(workshop.startEcho({ extra })).rejects.toThrow(/FieldMask.*Add the type to the service's registry/);
    expect((await workshop.echo({ extra: anyPack(EmptySchema, create(EmptySchema)) })).extra).toBeDefined();
  });

  if (dataConverter === undefined) return;
  test('untyped calls take and give messages', async () => {
    const part = create(PartSchema, { cents: 5n });
    const options = { ...harness.options(), memo: { part }, args: [create(JobSchema, { cents: 7n })] };
    const handle = await harness.client.workflow.start(WorkshopNames.workflows.echo, options);
    expect(await handle.result()).toEqual(create(JobSchema, { cents: 7n }));
    expect((await handle.describe()).memo).toEqual({ part });
    const unknown = harness.start('any', create(FieldMaskSchema));
    await expect(unknown).rejects.toThrow(/does not know the message google.protobuf.FieldMask/);
  });
});

describe('with a codec', () => {
  const harness = useWorker({ ...WORKSHOP, dataConverter: { payloadCodecs: [reversing] } });

  test('typed payloads go through it', async () => {
    const run = await clientOf(harness).startEcho({ ticket: 'abc' });
    expect((await run.result()).ticket).toBe('abc');
    const [start] = await attributesOf(harness, run, 'workflowExecutionStarted');
    expect(text(start.input.payloads[0].data)).toBe('}"cba":"tekcit"{');
  });
});
