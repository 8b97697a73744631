// The same calls, in the same order, as go/client.go.
import assert from 'node:assert/strict';
import { create, createRegistry, type DescMessage, type MessageShape, toJson } from '@bufbuild/protobuf';
import { anyPack, timestampFromDate } from '@bufbuild/protobuf/wkt';
import { type Client, WorkflowUpdateFailedError } from 'perdure/client';
import { encodeMessage } from 'perdure/codegen';
import { ApplicationFailure } from 'perdure/common';
import { AttributesSchema, NoteSchema, ParcelSchema, Size } from './generated/relay/v1/relay_pb.ts';
import { RelayTaskQueue } from './generated/relay/v1/relay_perdure.ts';
import { type RelayCarryRun, RelayClient } from './generated/relay/v1/relay_perdure_client.ts';

const FULL_TRIP = {
  title: "Zoë's Crêpes & Tea @ Łódź!",
  // As it would be after decoding from binary: 5.699999809265137.
  weight: Math.fround(5.7),
  serial: 4102444800123n,
  fragile: true,
  stops: ['Bern', 'Graz'],
  due: timestampFromDate(new Date('2031-02-03T04:05:06Z')),
};

export async function drive(client: Client) {
  const relay = new RelayClient(client);
  const first = await relay.startCarry(FULL_TRIP);
  return {
    handlers: await handlers(relay, first),
    signalWithStart: await signalWithStart(relay),
    updateWithStart: await updateWithStart(relay),
    noRequest: await noRequest(relay),
    emptyResults: await emptyResults(relay),
    alias: await alias(relay),
    peer: await peer(relay),
    attributes: await attributes(relay, first),
  };
}

async function handlers(relay: RelayClient, run: RelayCarryRun) {
  await run.annotate({ text: 'keep dry' });
  const noted = await run.read();
  const stamp = await run.startStamp({ office: 'São Paulo', fee: 0.1, serial: 2n ** 64n - 1n });
  const stamped = await stamp.result();

  const refusal = await run.stamp({ office: 'Oslo', fee: -1, serial: 1n }).catch((error) => error);
  assert.ok(refusal instanceof WorkflowUpdateFailedError, 'a negative fee is refused');
  assert.ok(refusal.cause instanceof ApplicationFailure);

  await relay.stamp(run.workflowId, { office: 'Oslo', fee: 1234567, serial: 2n, clerk: 'Ada' });
  const counted = await relay.count(run.workflowId, { text: 'stamp' });
  assert.equal(await run.erase(), undefined);
  return {
    workflowId: run.workflowId,
    noted: noted.lines,
    updateId: stamp.updateId,
    stamped: stamped.lines,
    refusal: { type: refusal.cause.type, message: refusal.cause.message },
    counted: counted.lines,
    result: await finish(run),
  };
}

async function signalWithStart(relay: RelayClient) {
  const trip = { title: 'By Signal', weight: 1e-7, serial: -5n, lane: 'fast' };
  const first = await relay.startCarryWithAnnotate(trip, { text: 'first' });
  const second = await relay.startCarryWithAnnotate(trip, { text: 'second' });
  return { workflowId: first.workflowId, sameRun: isSameRun(first, second), result: await finish(second) };
}

async function updateWithStart(relay: RelayClient) {
  const trip = { title: 'By Update', weight: 3 };
  const first = await relay.startCarryWithStamp(trip, { office: 'Rome', fee: 2.5, serial: 3n });
  const one = await first.update.result();
  const second = await relay.carryWithStamp(trip, { office: 'Riga', fee: 2.5, serial: 4n });
  return {
    workflowId: first.run.workflowId,
    updateId: first.update.updateId,
    stamped: [one.lines, second.result.lines],
    sameRun: isSameRun(first.run, second.run),
    result: await finish(second.run),
  };
}

/** Where Go passes nil. */
async function noRequest(relay: RelayClient) {
  const run = await relay.startCarry({});
  await run.annotate({});
  const counted = await run.count({});
  return { workflowId: run.workflowId, counted: counted.lines, result: await finish(run) };
}

async function emptyResults(relay: RelayClient) {
  const registered = await relay.startRegister(FULL_TRIP);
  assert.equal(await registered.result(), undefined);
  const idle = await relay.startIdle();
  assert.equal(await idle.result(), undefined);
  return [registered.workflowId, idle.workflowId];
}

/** Generated clients start only by the primary name. */
async function alias(relay: RelayClient) {
  const args = [encodeMessage(ParcelSchema, { serial: 7n })];
  await relay.client.workflow.start('hand-over', { workflowId: 'by-alias', taskQueue: RelayTaskQueue, args });
  return printable(ParcelSchema, await relay.getDeliver('by-alias').result());
}

async function peer(relay: RelayClient) {
  const run = await relay.startForward({
    size: Size.SMALL,
    seal: Uint8Array.of(0xfb, 0xff, 0xfe),
    sentAt: { seconds: 1900000000n, nanos: 123456789 },
    keepFor: { seconds: 90n, nanos: 500000000 },
    counts: { grains: -(2n ** 63n), inspections: 1n },
    destination: { case: 'locker', value: 12 },
    serial: 2n ** 53n + 1n,
    contents: anyPack(NoteSchema, create(NoteSchema, { text: 'tea 🍵' })),
  });
  return { workflowId: run.workflowId, result: printable(ParcelSchema, await run.result()) };
}

async function attributes(relay: RelayClient, carried: RelayCarryRun) {
  return {
    untyped: printable(AttributesSchema, await carried.recall()),
    typed: printable(AttributesSchema, await relay.recall('register/4102444800123')),
    child: printable(AttributesSchema, await relay.recall('deliver/9007199254740995')),
  };
}

function isSameRun(first: RelayCarryRun, second: RelayCarryRun): boolean {
  return Boolean(first.runId) && first.runId === second.runId;
}

async function finish(run: RelayCarryRun) {
  await run.finish();
  return (await run.result()).lines;
}

function printable<Schema extends DescMessage>(schema: Schema, message: MessageShape<Schema>) {
  return toJson(schema, message, { registry: createRegistry(NoteSchema) });
}
