// Runs each example as its README says, and reads what it prints.

import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { defaultPayloadConverter } from 'perdure/common';
import { expect, test } from 'vitest';
import { EncryptionCodec } from '../../examples/encryption/codec.ts';
import { packagePath } from '../../proto/package-files.ts';
import { SECRET, SERVER_SECRET } from '../hooks/support.ts';
import { address } from '../sdk/support/address.ts';
import { startTestServer, testDatabaseUrl } from '../support/server.ts';
import { spawnNode, startServerProcess } from '../support/server-process.ts';

const read = (path: string) => readFileSync(packagePath(path), 'utf8');

async function linesOf(file: string, ownServer = {}): Promise<string[]> {
  const env = {
    PERDURE_ADDRESS: address,
    PERDURE_TEST_DATABASE_URL: process.env.PERDURE_TEST_DATABASE_URL,
    NO_COLOR: '1',
    ...ownServer,
  };
  const { code, stdout, stderr } = await spawnNode(['--import', 'tsx', packagePath(`examples/${file}`)], { env })
    .exited;
  expect(code, stderr).toBe(0);
  return stdout.trimEnd().split('\n');
}

test('order: the worker is killed half-way, and the card is charged once', async () => {
  expect(JSON.parse(read('package.json')).scripts.example).toContain('tsx examples/order/crash.ts');
  expect(await linesOf('order/crash.ts')).toEqual([
    'Starting a server on a temporary database',
    '  worker 1: Serving orders, payments',
    '  worker 1: Charged Bob 4900 cents for order-1',
    'Killed worker 1 with SIGKILL: the order is paid, but not shipped',
    '  worker 2: Serving orders, payments, shipping',
    '  worker 2: Shipped a kettle to Bob for order-1',
    "The order is complete: { chargeId: 'ch_order-1', trackingId: 'tr_order-1' }",
    'Charges: 1. Shipments: 1.',
  ]);
});

test('booking: a trip that fails is undone in reverse', async () => {
  expect(await linesOf('booking/main.ts')).toEqual([
    ...['flight', 'hotel', 'car'].map((item) => `Reserved the ${item} for Lisbon`),
    'Lisbon is booked',
    ...['flight', 'hotel'].map((item) => `Reserved the ${item} for Venice`),
    ...['car', 'hotel', 'flight'].map((item) => `Released any ${item} for Venice`),
    'Venice is not booked: There are no cars in Venice',
  ]);
});

test('subscription: a year passes', async () => {
  expect(await linesOf('subscription/main.ts')).toEqual([
    expect.stringMatching(/^Ada paid 12 times in 360 days, which took \d+ ms$/),
    'Bob left after 75 days, and paid 3 times',
  ]);
});

test('approval: one claim is approved and one expires', async () => {
  expect(await linesOf('approval/main.ts')).toEqual([
    'Refused: Nobody may decide their own claim',
    "Ada's claim is waiting",
    "Ada's claim is approved by Grace",
    "Bob's claim is expired",
  ]);
});

test('fan-out: every page is billed', async () => {
  const pages = [5, 5, 2, 0].map((size, index) => `Page ${index + 1} has ${size} accounts`);
  expect(await linesOf('fan-out/main.ts')).toEqual([...pages, 'Billed 7800 cents in all']);
});

test('concurrency: with the limit that its README sets, no transfer is lost', async () => {
  const [, command = ''] = /^npx perdure (.*)$/m.exec(read('examples/concurrency/README.md')) ?? [];
  const cli = [packagePath('dist/server/cli/main.js'), ...command.split(' '), '--address', address];
  expect(await spawnNode(cli).exited).toMatchObject({ code: 0 });

  expect(await linesOf('concurrency/main.ts')).toEqual(['ada has 300 cents', 'bob has 200 cents']);
});

test('schedule: it runs until it is paused', async () => {
  const lines = await linesOf('schedule/main.ts');
  // On a slow machine, a third report can come before the pause.
  expect([...lines.slice(0, 2), lines.at(-1)]).toEqual(['Sent report 1', 'Sent report 2', 'Paused: Two are enough']);
});

test('pause: nothing runs until the resume', async () => {
  expect(await linesOf('pause/main.ts')).toEqual([
    'Attempt 1: the bank is down',
    'PAUSED by on-call: bank outage',
    'The second attempt is due, but waits',
    'Attempt 2: charged',
    'Shipped',
  ]);
});

test('encryption: one history is read with two keys', async () => {
  expect(await linesOf('encryption/main.ts')).toEqual([
    "The client reads: [ 'The code is 4711', 'Thank you' ]",
    'The server holds: binary/encrypted, under the key spring',
    'The server holds: binary/encrypted, under the key autumn',
    'The codec server reads: "The code is 4711"',
  ]);
});

test('encryption: the codec hides its text, and refuses changed data or a missing key', async () => {
  const codecWith = (id: string) => new EncryptionCodec({ currentId: id, keys: new Map([[id, randomBytes(32)]]) });
  const codec = codecWith('one');
  const plain = defaultPayloadConverter.toPayload('a secret');
  const [sealed = {}] = await codec.encode([plain]);
  const data = Buffer.from(sealed.data ?? []);
  expect(data.includes('a secret')).toBe(false);
  const opened = await codec.decode([sealed, plain]);
  expect(opened.map((payload) => defaultPayloadConverter.fromPayload(payload))).toEqual(['a secret', 'a secret']);

  data.writeUInt8(data.readUInt8(20) ^ 1, 20);
  await expect(codec.decode([{ ...sealed, data }])).rejects.toThrow('authenticate');
  await expect(codecWith('two').decode([sealed])).rejects.toThrow('no key "one"');
});

test('tracing: one tree holds every span', async () => {
  expect(await linesOf('tracing/main.ts')).toEqual([
    'StartWorkflow:checkout',
    '  RunWorkflow:checkout',
    '    StartActivity:charge',
    '      RunActivity:charge',
    '        call the bank',
    '    StartChildWorkflow:delivery',
    '      RunWorkflow:delivery',
    '        StartActivity:ship',
    '          RunActivity:ship',
    '            call the carrier',
  ]);
});

test('hook: the receiver is told of both refunds, once it is ready', async () => {
  const server = await startTestServer({ hooks: { hosts: ['127.0.0.1:*'], secrets: [SERVER_SECRET] } });
  expect(await linesOf('hook/main.ts', { PERDURE_ADDRESS: server.address, HOOK_SECRET: SECRET })).toEqual([
    'Not ready: 503',
    'Completed: {"refundedCents":4900}',
    'Failed: A refund this large needs a manager',
  ]);
});

test('transaction: only the order that commits gets a workflow', async () => {
  const url = await testDatabaseUrl();
  const server = await startServerProcess(['start', '--database-url', url]);
  expect(await linesOf('transaction/main.ts', { PERDURE_ADDRESS: server.address, PERDURE_DATABASE_URL: url })).toEqual([
    'The toaster: Rolled back',
    'The kettle: Applied',
    'Shipped a kettle, paid with 4900 cents',
  ]);
});

test('the README shows the order workflow as it is', () => {
  expect(/```ts\n(.*?)```/s.exec(read('README.md'))?.[1]).toBe(read('examples/order/workflows.ts'));
});

test('the list of examples names them all', () => {
  const listed = [...read('examples/README.md').matchAll(/\]\(([\w-]+)\/README\.md\)/g)].map(([, name]) => name);
  expect([...listed, 'README.md'].sort()).toEqual(readdirSync(packagePath('examples')).sort());
});
