// x_perdure_client.ts: a service's client, and a run of each of its workflows.
import type { Printable } from '@bufbuild/protoplugin';
import { memberNames } from '../../common/members.ts';
import type { MethodModel, ReferenceModel, ServiceModel, WorkflowModel } from '../model.ts';
import { commentOf } from './comments.ts';
import { clientName, derived, own, RUNTIME, tableOf, typeName } from './names.ts';
import { call, generic, type Member, type Output, promise, signature } from './output.ts';

type Handlers = Readonly<Record<'queries' | 'signals' | 'updates', readonly MethodModel[]>>;

export function printClient(out: Output, service: ServiceModel): void {
  const declaration = { name: clientName(service), origin: service.desc, doc: commentOf(service.desc) };
  out.declareInterface(declaration, out.type('ServiceClient', RUNTIME.client), [
    ...service.workflows.flatMap((workflow) => workflowMembers(out, service, workflow)),
    ...handlerMembers(out, service, [target(out)]),
  ]);
  out.declareConstant(
    declaration,
    generic(out.type('ServiceClientClass', RUNTIME.client), declaration.name),
    call(out.value('clientClass', RUNTIME.client), tableOf(out, service)),
  );
  for (const workflow of service.workflows) {
    out.declareInterface(
      derived(typeName(service, workflow, 'Run'), workflow, `A run of ${workflow.desc.name}.`),
      generic(out.type('WorkflowRun', RUNTIME.client), out.shape(workflow.spec.output)),
      handlerMembers(out, workflow, []),
    );
  }
}

function workflowMembers(out: Output, service: ServiceModel, workflow: WorkflowModel): Member[] {
  const { key, desc } = workflow;
  const run = typeName(service, workflow, 'Run');
  const result = out.shape(workflow.spec.output);
  const parameters = [...out.given(workflow), options(out, 'StartOptions')];
  const withStart = [...workflow.signals, ...workflow.updates].filter(({ reference }) => reference.start);
  return [
    { ...own(workflow), type: signature(parameters, promise(result)) },
    {
      ...derived(memberNames.start(key), workflow, `Starts ${desc.name}, without waiting for its result.`),
      type: signature(parameters, promise(run)),
    },
    {
      ...derived(memberNames.get(key), workflow, `A run of ${desc.name} by its id, or from an untyped handle.`),
      type: signature([target(out)], run),
    },
    ...withStart.flatMap((handler) => withStartMembers(out, run, workflow, handler)),
  ];
}

function withStartMembers(out: Output, run: string, workflow: WorkflowModel, handler: ReferenceModel): Member[] {
  const key = memberNames.withStart(workflow.key, handler.key);
  const action = `Starts ${workflow.desc.name} and sends it ${handler.desc.name} in one step`;
  const inputs = [...out.given(workflow), ...out.given(handler, handler.kind)];
  const waiting = derived(
    key,
    workflow,
    `${action}, and waits for the ${handler.kind === 'signal' ? 'workflow' : 'update'}.`,
  );
  const starting = derived(memberNames.start(key), workflow, `${action}.`);
  if (handler.kind === 'signal') {
    const parameters = [...inputs, options(out, 'StartOptions')];
    return [
      { ...waiting, type: signature(parameters, promise(out.shape(workflow.spec.output))) },
      { ...starting, type: signature(parameters, promise(run)) },
    ];
  }
  const both = (updateOptions: string): Printable[] => [
    ...inputs,
    [options(out, 'StartOptions'), ' & ', out.type(updateOptions, RUNTIME.client)],
  ];
  const andRun = (name: string, type: Printable): Printable => promise([`{ ${name}: `, type, `; run: ${run} }`]);
  return [
    { ...waiting, type: signature(both('UpdateOptions'), andRun('result', out.shape(handler.spec.output))) },
    { ...starting, type: signature(both('StartUpdateOptions'), andRun('update', updateHandle(out, handler))) },
  ];
}

/** `first` has the parameter that names the workflow, which a run does without. */
function handlerMembers(out: Output, { queries, signals, updates }: Handlers, first: Printable[]): Member[] {
  const member = (handler: MethodModel, ...last: Printable[]): Member => ({
    ...own(handler),
    type: signature([...first, ...out.given(handler), ...last], promise(out.shape(handler.spec.output))),
  });
  const updateMembers = (update: MethodModel): Member[] => [
    member(update, options(out, 'UpdateOptions')),
    {
      ...derived(memberNames.start(update.key), update, `Sends ${update.desc.name}, without waiting for its result.`),
      type: signature(
        [...first, ...out.given(update), options(out, 'StartUpdateOptions')],
        promise(updateHandle(out, update)),
      ),
    },
    {
      ...derived(memberNames.get(update.key), update, `An earlier ${update.desc.name}, by its id.`),
      type: signature([...first, 'updateId: string'], updateHandle(out, update)),
    },
  ];
  return [...[...queries, ...signals].map((handler) => member(handler)), ...updates.flatMap(updateMembers)];
}

function target(out: Output): Printable {
  return ['workflow: ', out.type('WorkflowTarget', RUNTIME.shared)];
}

function options(out: Output, type: string): Printable {
  return ['options?: ', out.type(type, RUNTIME.client)];
}

function updateHandle(out: Output, update: MethodModel): Printable {
  return generic(out.type('UpdateHandle', RUNTIME.client), out.shape(update.spec.output));
}
