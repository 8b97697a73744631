// Gives methods their names in TypeScript.
import { type DescMethod, type DescService, getOption } from '@bufbuild/protobuf';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import { memberNames, upperFirst } from '../../common/members.ts';
import type { Kind } from '../model.ts';
import { camelCase } from '../words.ts';
import { kindsOf } from './kinds.ts';

/** What every object has, and what makes `await` take an object for a promise. */
const INHERITED = [
  'constructor',
  'hasOwnProperty',
  'isPrototypeOf',
  'propertyIsEnumerable',
  'then',
  'toJSON',
  'toLocaleString',
  'toString',
  'valueOf',
];
const ON_CLIENTS = ['cancelWorkflow', 'client', 'close', 'taskQueue', 'terminateWorkflow', 'withFilter'];
const ON_RUNS = ['cancel', 'firstExecutionRunId', 'handle', 'result', 'runId', 'terminate', 'workflowId'];
const IN_WORKFLOWS = ['continueAsNew', 'execute', 'initialize', 'req'];

const RESERVED: Readonly<Record<Kind, readonly string[]>> = {
  activity: INHERITED,
  workflow: [...INHERITED, ...ON_CLIENTS],
  query: [...INHERITED, ...ON_CLIENTS, ...ON_RUNS, ...IN_WORKFLOWS],
  signal: [...INHERITED, ...ON_CLIENTS, ...ON_RUNS, ...IN_WORKFLOWS],
  update: [...INHERITED, ...ON_CLIENTS, ...ON_RUNS, ...IN_WORKFLOWS],
};

/** A name that is taken gets the method's kind added: the signal `Cancel` is `cancelSignal`. */
export function keyOf(method: DescMethod, kind: Kind): string {
  const plain = camelCase(method.name);
  const isTaken = RESERVED[kind].includes(plain) || (kind !== 'activity' && derivedNames(method.parent).has(plain));
  return isTaken ? plain + upperFirst(kind) : plain;
}

const derivedByService = new WeakMap<DescService, ReadonlySet<string>>();

/** The members that a service's workflows and updates bring besides their own. */
function derivedNames(service: DescService): ReadonlySet<string> {
  const names = derivedByService.get(service) ?? new Set(service.methods.flatMap(derivedFrom));
  derivedByService.set(service, names);
  return names;
}

function derivedFrom(method: DescMethod): string[] {
  const key = camelCase(method.name);
  const kinds = kindsOf(method);
  if (kinds.includes('update')) return [memberNames.start(key), memberNames.get(key), memberNames.validate(key)];
  if (!kinds.includes('workflow')) return [];
  const { signal, update } = getOption(method, temporal.workflow);
  const withStarts = [...signal, ...update]
    .filter(({ start }) => start)
    .map(({ ref }) => memberNames.withStart(key, camelCase(ref.replace(/^.*\./, ''))));
  return [memberNames.start(key), memberNames.get(key), ...withStarts, ...withStarts.map(memberNames.start)];
}
