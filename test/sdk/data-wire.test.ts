// Codecs, the codec server, histories as JSON, and the loading of converters.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import * as officialJson from '@temporalio/common/lib/proto-utils.js';
import { defaultPayloadConverter, type Payload, type PayloadCodec, str, u8 } from 'perdure/common';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import * as api from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { type CodecServerOptions, createCodecServer } from '../../sdk/wire/codec-server.ts';
import { historyFromJSON, historyToJSON, normalizeHistory } from '../../sdk/wire/history-json.ts';
import { loadDataConverter } from '../../sdk/wire/load-converter.ts';
import { decodePayloadsIn, encodePayloadsIn } from '../../sdk/wire/payload-codecs.ts';

/** Exported by the `temporal` CLI, from a run of the official worker that used `merging` and encoded failures. */
const CLI_JSON = readFileSync(new URL('fixtures/official-worker-history.json', import.meta.url), 'utf8');

const merging: PayloadCodec = {
  encode: async (payloads) => [
    { metadata: { encoding: u8('binary/merged') }, data: api.Payloads.encode({ payloads }) },
  ],
  decode: async (payloads) =>
    payloads.flatMap((payload) =>
      str(payload.metadata?.encoding) === 'binary/merged' ? api.Payloads.decode(payload.data).payloads : payload,
    ),
};

/** Assigns to the payloads that it is given, as some codecs do. */
function suffixing(suffix: string): PayloadCodec {
  const change = (edit: (text: string) => string) => async (payloads: Payload[]) =>
    payloads.map((payload) => Object.assign(payload, { data: u8(edit(str(payload.data))) }));
  return { encode: change((text) => text + suffix), decode: change((text) => text.replace(RegExp(`${suffix}$`), '')) };
}

const payload = (value: unknown) => defaultPayloadConverter.toPayload(value);
const list = (...values: unknown[]) => ({ payloads: values.map(payload) });

describe('codecs', () => {
  test('they apply to exactly the payloads, and in the same groups, as in the official SDK', async () => {
    const history = historyFromJSON(CLI_JSON);
    const decoded = await decodePayloadsIn(api.History, history, [merging]);
    expect(api.History.encode(decoded).includes('binary/merged')).toBe(false);
    const started = decoded.events[0]?.workflowExecutionStartedEventAttributes;
    expect(started?.input?.payloads.map(({ data }) => str(data))).toEqual(['"first"', '"second"']);
    expect(started?.cronSchedule).toBe('');
    // Compared once decoded again, because the two SDKs write an empty field differently.
    const marking = { ...merging, decode: async (payloads) => suffixing('!').encode(await merging.decode(payloads)) };
    const encoded = await encodePayloadsIn(api.History, decoded, [merging]);
    const shape = (message) => historyToJSON(message).replace(/"data": ".*"/g, '');
    expect(shape(encoded)).toBe(shape(history));
    expect(historyToJSON(await decodePayloadsIn(api.History, encoded, [marking]))).toBe(
      historyToJSON(await decodePayloadsIn(api.History, history, [marking])),
    );
    expect(history).toEqual(historyFromJSON(CLI_JSON));
  });

  test('they run in order, in reverse on the way back, and leave the message that they were given alone', async () => {
    const codecs = [suffixing('a'), suffixing('b')];
    const request = { details: list(1) };
    const encoded = await encodePayloadsIn(api.RecordActivityTaskHeartbeatRequest, request, codecs);
    expect(str(encoded.details.payloads[0]?.data)).toBe('1ab');
    expect(request).toEqual({ details: list(1) });
    expect(await decodePayloadsIn(api.RecordActivityTaskHeartbeatRequest, encoded, codecs)).toEqual(request);
    expect(await encodePayloadsIn(api.RecordActivityTaskHeartbeatRequest, request, [])).toBe(request);
  });

  test("they reach a task's update messages, query results and side effects", async () => {
    const value = api.UpdateResponse.encode({ outcome: { success: list('update') } });
    const marker = { markerName: 'SideEffect', details: { data: list('effect'), side_effect_id: list('id') } };
    const request = {
      messages: [{ body: { type_url: `type.googleapis.com/${api.UpdateResponse.typeName}`, value } }],
      queryResults: { first: { answer: list('query') } },
      commands: Array.from({ length: 200 }, () => ({ recordMarkerCommandAttributes: marker })),
    };
    const codec = api.RespondWorkflowTaskCompletedRequest;
    const encoded = await encodePayloadsIn(codec, request, [suffixing('!')]);
    const marked = codec
      .encode(encoded)
      .toString('latin1')
      .match(/"\w+"!/g);
    expect(marked?.toSorted()).toEqual([...Array(200).fill('"effect"!'), '"query"!', '"update"!']);
    expect(codec.encode(await decodePayloadsIn(codec, encoded, [suffixing('!')]))).toEqual(codec.encode(request));
  });

  test("they reach a schedule's input and memos, but not what the server must read", async () => {
    const plain = { searchAttributes: { indexedFields: { a: payload('plain') } } };
    const startWorkflow = { input: list('input'), memo: { fields: { a: payload('inner') } }, ...plain };
    const request = { schedule: { action: { startWorkflow } }, memo: { fields: { a: payload('outer') } }, ...plain };
    const encoded = await encodePayloadsIn(api.CreateScheduleRequest, request, [suffixing('!')]);
    const marked = api.CreateScheduleRequest.encode(encoded)
      .toString('latin1')
      .match(/"\w+"!/g);
    expect(marked).toEqual(['"input"!', '"inner"!', '"outer"!']);
    const count = { groups: [{ groupValues: [payload('Running')] }] };
    expect(await encodePayloadsIn(api.CountWorkflowExecutionsResponse, count, [merging])).toEqual(count);
  });

  test('a codec that loses a payload is reported', async () => {
    const encodeWith = (result) =>
      encodePayloadsIn(api.Memo, { fields: { a: payload(1) } }, [{ ...merging, encode: async () => result }]);
    await expect(encodeWith([])).rejects.toThrow('returned 0 payloads');
    await expect(encodeWith(undefined)).rejects.toThrow('encode method must resolve to an array');
  });
});

describe('a history', () => {
  const history = historyFromJSON(JSON.parse(CLI_JSON));

  test('is written as the CLI writes it', () => {
    expect(JSON.parse(historyToJSON(history))).toEqual(JSON.parse(CLI_JSON));
  });

  test("is read from the official SDK's objects and JSON, and from our own", () => {
    const theirs = officialJson.historyFromJSON(JSON.parse(historyToJSON(history)));
    const bytes = api.History.encode(history);
    const fetched = theirs.constructor.decode(bytes);
    for (const form of [fetched, JSON.stringify(fetched), history, JSON.stringify(history), structuredClone(history)]) {
      expect(api.History.encode(normalizeHistory(form))).toEqual(bytes);
    }
    expect(theirs.events).toHaveLength(history.events.length);
    const withoutPayloads = { events: fetched.events.filter((event) => !/"metadata"/.test(JSON.stringify(event))) };
    expect(normalizeHistory(officialJson.historyToJSON(withoutPayloads))).toEqual(normalizeHistory(withoutPayloads));
  });

  test('is read with the enum names, field names and null data of older tools', () => {
    const attributes = {
      taskQueue: { kind: 'Sticky' },
      initiator: 'CRON_SCHEDULE',
      input: { payloads: [{ data: null }] },
    };
    const event = {
      event_id: 1,
      eventType: 'WorkflowExecutionStarted',
      eventTime: '1970-01-01T01:00:01.5+01:00',
      future: 1,
    };
    const [read] = historyFromJSON({
      events: [{ ...event, workflowExecutionStartedEventAttributes: attributes }],
    }).events;
    expect(read).toMatchObject({
      eventId: 1,
      eventType: api.EventType.WorkflowExecutionStarted,
      eventTime: { seconds: 1, nanos: 500_000_000 },
      workflowExecutionStartedEventAttributes: {
        taskQueue: { kind: api.TaskQueueKind.Sticky },
        initiator: api.ContinueAsNewInitiator.CronSchedule,
      },
    });
  });

  const signalWith = (input) => ({ events: [{ workflowExecutionSignaledEventAttributes: { input } }] });
  test.each([
    ['{', 'not valid JSON'],
    [{ history: [] }, 'an object with an array of events'],
    [{ events: [{ eventId: '1', type: 'TimerFired' }] }, 'events[0] lacks its eventId or eventType'],
    [{ events: [{ eventType: 'Teleported' }] }, 'history.events[0].eventType is "Teleported"'],
    [{ events: [{ eventTime: 'noon' }] }, 'eventTime is "noon"'],
    [signalWith({ payloads: [{ amount: 5 }] }), 'without decoding its payloads'],
    [signalWith({ payloads: [{ data: '{"amount":5}' }] }), 'must be bytes in base64'],
  ])('is refused if it is %j', (json, message) => {
    expect(() => historyFromJSON(json)).toThrow(message);
  });
});

describe('the codec server', () => {
  const BODY = JSON.stringify({ payloads: [{ metadata: { encoding: btoa('json/plain') }, data: btoa('1') }] });

  async function serve(options: Partial<CodecServerOptions> = {}) {
    const server = await createCodecServer({ payloadCodecs: [suffixing('a'), merging], port: 0, ...options });
    onTestFinished(() => server.close());
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    return async (path: string, init: RequestInit = {}) => {
      const response = await fetch(server.url + path, { method: 'POST', body: BODY, ...init });
      return { status: response.status, headers: Object.fromEntries(response.headers), text: await response.text() };
    };
  }

  test('decodes what it encodes, under any prefix', async () => {
    const call = await serve();
    const encoded = await call('/encode');
    expect(atob(JSON.parse(encoded.text).payloads[0].metadata.encoding)).toBe('binary/merged');
    expect(await call('/default/decode?x=1', { body: encoded.text })).toMatchObject({ status: 200, text: BODY });
  });

  test('answers only the listed web pages', async () => {
    const origin = 'https://ui.example.com';
    const call = await serve({ allowedOrigins: [origin], authorize: () => false });
    const preflight = await call('/decode', { method: 'OPTIONS', body: null, headers: { origin } });
    expect(preflight).toMatchObject({ status: 204, headers: { 'access-control-allow-origin': origin } });
    const other = await (await serve())('/decode', { headers: { origin } });
    expect(other).toMatchObject({ status: 403, text: expect.stringContaining('allowedOrigins') });
    expect(other.headers).not.toHaveProperty('access-control-allow-origin');
  });

  test('asks who may call, and which codecs a namespace has', async () => {
    const call = await serve({
      // Throws when there is no such header.
      authorize: async ({ headers, operation }) => headers.authorization.endsWith('good') && operation === 'encode',
      payloadCodecs: ({ namespace }) => [suffixing(namespace)],
    });
    const headers = { authorization: 'Bearer good', 'x-namespace': 'shop' };
    expect((await call('/encode', { headers })).text).toContain(btoa('1shop'));
    expect((await call('/decode', { headers })).status).toBe(403);
    expect((await call('/encode', { headers: { authorization: 'Bearer bad' } })).status).toBe(403);
    expect((await call('/encode')).status).toBe(403);
  });

  test('refuses bad requests, reports a failing codec, and goes on serving', async () => {
    const failing = { ...merging, decode: () => Promise.reject(new Error('No key 7')) };
    const call = await serve({ maxBodyBytes: 200, payloadCodecs: [failing] });
    expect((await call('/encode', { body: 'x'.repeat(300_000) })).status).toBe(413);
    expect((await call('/encode', { body: '{"payloads":3}' })).status).toBe(400);
    expect((await call('/encode', { method: 'GET', body: null })).status).toBe(405);
    expect((await call('/')).status).toBe(404);
    expect(await call('/decode')).toMatchObject({ status: 500, text: 'No key 7' });
    expect((await call('/encode')).status).toBe(200);
  });

  test('does not start with settings that would expose it', async () => {
    // Loopback, but not spelled so that the server knows it: were the check broken, nothing would be exposed.
    await expect(serve({ host: '127.1' })).rejects.toThrow('Pass `authorize`');
    await expect(serve({ allowedOrigins: ['*'] })).rejects.toThrow("allowedOrigins has '*'");
  });
});

describe('a converter module', () => {
  const folder = mkdtempSync(join(tmpdir(), 'perdure-converters-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const inFolder = (name: string) => join(folder, name);
  const body = '{ toPayload: (value) => common.defaultPayloadConverter.toPayload(value + 1), fromPayload() {} }';
  const esm = `import * as common from 'perdure/common'; export const payloadConverter = ${body};`;
  const files = {
    'package.json': '{}',
    'common.cjs': `const common = require('perdure/common'); exports.payloadConverter = ${body};`,
    'module.mjs': esm,
    'plain.js': esm,
    'typed.ts': `import { step } from './step'; const unused: number = step; ${esm}`,
    'step.ts': 'enum Step { One = 1 } export const step: number = Step.One;',
    'empty.cjs': '',
    'broken.ts': 'export const payloadConverter = {',
    'throwing.cjs': "throw new Error('No schema');",
  };
  for (const [name, source] of Object.entries(files)) writeFileSync(inFolder(name), source);
  mkdirSync(inFolder('node_modules'));
  symlinkSync(packagePath('.'), inFolder('node_modules/perdure'));
  const names = ['common.cjs', 'module.mjs', 'module', 'plain.js', 'plain', 'typed.ts', 'typed', 'typed.js'];
  const paths = [...names.map(inFolder), pathToFileURL(inFolder('typed.ts')).href];

  test('loads from JavaScript and TypeScript, with or without its extension', () => {
    const converters = paths.map((path) => loadDataConverter({ payloadConverterPath: path }).payloadConverter);
    expect(converters.map((converter) => str(converter.toPayload(1).data))).toEqual(paths.map(() => '2'));
  });

  test.concurrent.for([[], ['--import', 'tsx']])(
    'also loads under plain node and tsx (%#)',
    async (flags, { expect }) => {
      const script = `
      import { loadDataConverter } from './dist/sdk/wire/load-converter.js';
      for (const payloadConverterPath of ${JSON.stringify(paths)}) {
        process.stdout.write(loadDataConverter({ payloadConverterPath }).payloadConverter.toPayload(1).data);
      }`;
      const args = [...flags, '--input-type=module', '--eval', script];
      const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: packagePath('.') });
      expect({ stdout, stderr }).toEqual({ stdout: '2'.repeat(paths.length), stderr: '' });
    },
  );

  test.each([
    [{ payloadConverterPath: 'missing' }, "Could not find a file at the payloadConverterPath 'missing'"],
    [{ payloadConverterPath: inFolder('empty') }, 'must export `payloadConverter`'],
    [{ failureConverterPath: inFolder('common') }, 'errorToFailure and failureToError'],
    [{ payloadConverterPath: inFolder('broken') }, /broken\.ts:1:\d+/],
    [{ payloadConverterPath: inFolder('throwing') }, 'could not be loaded: No schema'],
    [{ payloadCodecs: [{}] }, 'encode and decode methods'],
    [{ externalStorage: {} }, 'not supported'],
  ])('that cannot be used is refused (%#)', (options, message) => {
    expect(() => loadDataConverter(options as never)).toThrow(message);
  });
});
