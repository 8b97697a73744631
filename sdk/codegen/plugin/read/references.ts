// The handlers that a workflow names.
import { type DescMethod, getOption } from '@bufbuild/protobuf';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import { upperFirst } from '../../common/members.ts';
import type { UpdateSpec } from '../../common/spec.ts';
import type { Context, ReferenceModel, WorkflowModel } from '../model.ts';
import { fullName } from '../problems.ts';
import { camelCase } from '../words.ts';
import { kindsOf } from './kinds.ts';
import { readHandler, readUpdate } from './methods.ts';
import { Values } from './values.ts';
import { xnsStartName } from './xns-names.ts';

type HandlerKind = 'query' | 'signal' | 'update';
type Given = Pick<temporal.WorkflowOptions_Update, 'ref' | 'xns'> &
  Partial<Pick<temporal.WorkflowOptions_Update, 'start' | 'cli' | 'validate' | 'workflowIdConflictPolicy'>>;

export function readReferences(
  workflow: DescMethod,
  options: temporal.WorkflowOptions,
  context: Context,
): Pick<WorkflowModel, 'queries' | 'signals' | 'updates'> {
  const read = (kind: HandlerKind): ReferenceModel<UpdateSpec>[] => {
    const found = options[kind].flatMap((given) => readReference(workflow, kind, given, context) ?? []);
    return found.filter((handler) => isFirstOfItsName(workflow, handler, found, context));
  };
  const [queries, signals, updates] = [read('query'), read('signal'), read('update')];
  const all = [...queries, ...signals, ...updates];
  // Of two handlers with one key, that of another service takes its service's name.
  const told = (handler: ReferenceModel<UpdateSpec>): ReferenceModel<UpdateSpec> => {
    const isRival = handler.reference.foreign && all.some((other) => other !== handler && other.key === handler.key);
    return isRival ? { ...handler, key: camelCase(handler.desc.parent.name) + upperFirst(handler.key) } : handler;
  };
  return { queries: queries.map(told), signals: signals.map(told), updates: updates.map(told) };
}

function readReference(
  workflow: DescMethod,
  kind: HandlerKind,
  given: Given,
  context: Context,
): ReferenceModel<UpdateSpec> | undefined {
  const target = findTarget(workflow, kind, given.ref, context);
  if (target === undefined) return undefined;
  const { parameters, problems } = context;
  const handler = kind === 'update' ? readUpdate(target, context) : readHandler(target, kind, context);
  const values = new Values(workflow, problems);
  const validate = kind === 'update' && (given.validate ?? getOption(target, temporal.update).validate);
  const reference = {
    foreign: target.parent === workflow.parent ? undefined : handler.spec,
    start: given.start || undefined,
    validate: validate || undefined,
    workflowIdConflictPolicy: values.conflictPolicy(given.workflowIdConflictPolicy ?? 0),
    xns: parameters.enableXns ? values.xns(given.xns) : undefined,
    xnsStartName: parameters.enableXns && given.start ? xnsStartName(workflow, target, parameters.acronyms) : undefined,
  };
  return { ...handler, cli: given.cli, reference };
}

function findTarget(workflow: DescMethod, kind: HandlerKind, ref: string, context: Context): DescMethod | undefined {
  const isQualified = ref.includes('.');
  const services = isQualified ? context.allFiles.flatMap((file) => file.services) : [workflow.parent];
  const candidates = services.flatMap(({ methods }) => methods);
  const target = candidates.find((method) => (isQualified ? fullName(method) : method.name) === ref.replace(/^\./, ''));
  if (target !== undefined && kindsOf(target).includes(kind)) return target;

  const own = workflow.parent.methods.filter((method) => kindsOf(method).includes(kind)).map(({ name }) => name);
  const missing = isQualified
    ? 'is not a known rpc. Check the name, and import its file or give the plugin "strategy: all" in buf.gen.yaml.'
    : `is not an rpc of this service. Name one (${own.join(', ') || 'it has none of that kind'}), or give a full name.`;
  const mistake = target ? `lacks the option (temporal.v1.${kind}). Add it there, or correct the reference.` : missing;
  context.problems.error(workflow, `Its ${kind} ${JSON.stringify(ref)} ${mistake}`);
  return undefined;
}

function isFirstOfItsName(
  workflow: DescMethod,
  handler: ReferenceModel,
  all: readonly ReferenceModel[],
  { problems }: Context,
): boolean {
  const first = all.find(({ spec }) => spec.name === handler.spec.name);
  if (first === handler) return true;
  const name = JSON.stringify(handler.spec.name);
  problems.error(workflow, `It refers twice to a ${handler.kind} named ${name}. Remove one, or give it another name.`);
  return false;
}
