// Code from protoc-gen-perdure and from protoc-gen-go-temporal, made from one schema, calling each other.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { Client, Connection } from '@temporalio/client';
import { msToTs } from '@temporalio/common/lib/time.js';
import { packagePath } from '../../../proto/package-files.ts';
import type { WorkerProgram } from '../polyglot/install.ts';
import { withWorkers } from '../polyglot/workers.ts';
import { REPORT, UPDATE_IDS, WORKFLOW_IDS } from './expected.ts';
import { eventsOf } from './histories.ts';
import { installPrograms, type Language } from './install.ts';

const TIME_LIMIT_MS = 60_000;

/** The values are those of `IndexedValueType`. */
const SEARCH_ATTRIBUTES = {
  RelayText: 1,
  RelayTitle: 2,
  RelaySerial: 3,
  RelayWeight: 4,
  RelayFragile: 5,
  RelayDue: 6,
  RelayStops: 7,
};

/** Each has a namespace to itself, so that all use the schema's own ids and queues. */
interface Pairing {
  readonly namespace: string;
  /** The language of the client, and of the worker that runs the activities and the child. */
  readonly caller: Language;
  /** The language of the workflows that the client starts. */
  readonly callee: Language;
}

/** Plays the same calls in each direction on the server at `address`, and throws if anything is amiss. */
export async function runProtobuf(address: string): Promise<void> {
  const programs = await installPrograms();
  // Go on its own shows what belongs in the histories.
  const reference = pairingOf('Go', 'Go');
  const mixed = [pairingOf('Go', 'TypeScript'), pairingOf('TypeScript', 'Go')];
  const pairings = [reference, ...mixed];
  const connection = await Connection.connect({ address });
  try {
    for (const { namespace } of pairings) await createNamespace(connection, namespace);
    const workers = Object.values(programs).map((program) => workerFor(pairings, program, address));
    await withWorkers(workers, [], async () => {
      for (const pairing of pairings) await drive(pairing, programs[pairing.caller], address);
    });
    for (const pairing of mixed) await compareHistories(connection, pairing, reference);
  } finally {
    await connection.close();
  }
}

function pairingOf(caller: Language, callee: Language): Pairing {
  return { namespace: `protobuf-${randomUUID()}`, caller, callee };
}

async function createNamespace({ workflowService, operatorService }: Connection, namespace: string): Promise<void> {
  await workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod: msToTs('1 day') });
  await operatorService.addSearchAttributes({ namespace, searchAttributes: SEARCH_ATTRIBUTES });
}

function workerFor(pairings: Pairing[], program: WorkerProgram, address: string): WorkerProgram {
  const places = pairings.flatMap(({ namespace, caller, callee }) => [
    ...(callee === program.language ? [`${namespace}/relay`] : []),
    ...(caller === program.language ? [`${namespace}/relay-peer`] : []),
  ]);
  return { ...program, args: [...program.args, 'worker', address, ...places] };
}

async function drive(pairing: Pairing, { executable, args }: WorkerProgram, address: string): Promise<void> {
  const options = { cwd: packagePath('.'), timeout: TIME_LIMIT_MS };
  const { stdout } = await promisify(execFile)(executable, [...args, 'client', address, pairing.namespace], options);
  assertSame(pairing, JSON.parse(stdout), REPORT);
}

async function compareHistories(connection: Connection, pairing: Pairing, reference: Pairing): Promise<void> {
  const read = ({ namespace }: Pairing, id: string) => eventsOf(new Client({ connection, namespace }), id);
  const updateIds = (await read(pairing, REPORT.handlers.workflowId)).flatMap((each) => each.protocolInstanceId ?? []);
  assertSame(pairing, updateIds, UPDATE_IDS);
  for (const id of WORKFLOW_IDS) {
    assertSame(pairing, { [id]: await read(pairing, id) }, { [id]: await read(reference, id) });
  }
}

/** With the pairing as a key, so that the difference that is printed names it. */
function assertSame({ caller, callee }: Pairing, actual: unknown, expected: unknown): void {
  const title = `${caller} calling ${callee}`;
  assert.deepEqual({ [title]: actual }, { [title]: expected });
}
