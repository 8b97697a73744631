// x_perdure_workflow.ts: what a workflow can do with a service in another namespace.
import type { Printable } from '@bufbuild/protoplugin';
import { memberNames } from '../../common/members.ts';
import { isCallable, type MethodModel, type ReferenceModel, type ServiceModel, type WorkflowModel } from '../model.ts';
import { derived, own, RUNTIME, tableOf, typeName } from './names.ts';
import { call, generic, type Member, type Output, promise, signature } from './output.ts';

type Handlers = Readonly<Record<'queries' | 'signals' | 'updates', readonly MethodModel[]>>;

export function printXnsCalls(out: Output, service: ServiceModel): void {
  if (!hasXns(out, service)) return;
  for (const workflow of service.workflows) {
    out.declareInterface(
      derived(typeName(service, workflow, 'XnsRun'), workflow, `${workflow.desc.name} in another namespace.`),
      generic(out.type('XnsRun', RUNTIME.workflow), out.shape(workflow.spec.output)),
      handlerMembers(out, workflow, []),
    );
  }
  out.declareInterface({ name: xnsName(service), origin: service.desc }, out.type('XnsCalls', RUNTIME.workflow), [
    ...service.workflows.flatMap((workflow) => workflowMembers(out, service, workflow)),
    ...handlerMembers(out, service, [target(out)]),
  ]);
}

/** The member of the service's helpers, if it has one. */
export function xnsMembers(out: Output, service: ServiceModel): Member[] {
  if (!hasXns(out, service)) return [];
  const doc = `Calls into another namespace or cluster. The worker needs \`${service.key}XnsActivities\`.`;
  return [{ name: 'xns', origin: service.desc, doc, isReadonly: true, type: `: ${xnsName(service)}` }];
}

/** The value of that member, as an argument of `workflowHelpers`. */
export function xnsArguments(out: Output, service: ServiceModel): Printable[] {
  return hasXns(out, service) ? [call(out.value('xnsCalls', RUNTIME.workflow), tableOf(out, service))] : [];
}

function hasXns(out: Output, service: ServiceModel): boolean {
  return out.parameters.enableXns && isCallable(service);
}

function xnsName({ title }: ServiceModel): string {
  return `${title}Xns`;
}

function workflowMembers(out: Output, service: ServiceModel, workflow: WorkflowModel): Member[] {
  const { key, desc } = workflow;
  const run = typeName(service, workflow, 'XnsRun');
  const parameters = [...out.given(workflow), options(out, 'XnsWorkflowOptions')];
  const starts = `Starts ${desc.name}. Unless it is detached, the run is returned before the start is made.`;
  const withStart = [...workflow.signals, ...workflow.updates].filter(({ reference }) => reference.start);
  return [
    { ...own(workflow), type: signature(parameters, promise(out.shape(workflow.spec.output))) },
    { ...derived(memberNames.start(key), workflow, starts), type: signature(parameters, promise(run)) },
    {
      ...derived(memberNames.get(key), workflow, `A run of ${desc.name} by its id. It calls nothing yet.`),
      type: signature([target(out), options(out, 'XnsGetOptions')], run),
    },
    ...withStart.flatMap((handler) => withStartMembers(out, run, workflow, handler)),
  ];
}

function withStartMembers(out: Output, run: string, workflow: WorkflowModel, handler: ReferenceModel): Member[] {
  const key = memberNames.withStart(workflow.key, handler.key);
  const isUpdate = handler.kind === 'update';
  const last = [
    options(out, 'XnsWorkflowOptions'),
    isUpdate ? [' & ', out.type('XnsUpdateOptions', RUNTIME.workflow)] : '',
  ];
  const parameters = [...out.given(workflow), ...out.given(handler, handler.kind), last];
  const outcome = isUpdate
    ? ['{ result: ', out.shape(handler.spec.output), `; run: ${run} }`]
    : out.shape(workflow.spec.output);
  const handles = isUpdate ? ['{ update: ', updateHandle(out, handler), `; run: ${run} }`] : run;
  const action = `Starts ${workflow.desc.name} and sends it ${handler.desc.name} in one step`;
  return [
    {
      ...derived(key, workflow, `${action}, and waits for the ${isUpdate ? 'update' : 'workflow'}.`),
      type: signature(parameters, promise(outcome)),
    },
    { ...derived(memberNames.start(key), workflow, `${action}.`), type: signature(parameters, promise(handles)) },
  ];
}

/** `first` has the parameter that names the workflow, which a run does without. */
function handlerMembers(out: Output, { queries, signals, updates }: Handlers, first: Printable[]): Member[] {
  const calling = (handler: MethodModel, result: Printable): Printable => {
    const last = options(out, handler.kind === 'update' ? 'XnsUpdateOptions' : 'XnsOptions');
    return signature([...first, ...out.given(handler), last], promise(result));
  };
  return [
    ...[...queries, ...signals, ...updates].map((handler) => ({
      ...own(handler),
      type: calling(handler, out.shape(handler.spec.output)),
    })),
    ...updates.map((update) => ({
      ...derived(memberNames.start(update.key), update, `Sends ${update.desc.name}, without waiting for it to arrive.`),
      type: calling(update, updateHandle(out, update)),
    })),
  ];
}

function target(out: Output): Printable {
  return ['workflow: ', out.type('WorkflowTarget', RUNTIME.shared)];
}

function options(out: Output, type: string): Printable {
  return ['options?: ', out.type(type, RUNTIME.workflow)];
}

function updateHandle(out: Output, update: MethodModel): Printable {
  return generic(out.type('XnsUpdateHandle', RUNTIME.workflow), out.shape(update.spec.output));
}
