// x_perdure_workflow.ts, first half: what the code of each workflow gets and must provide, and its registration.
import type { Printable } from '@bufbuild/protoplugin';
import { memberNames } from '../../common/members.ts';
import type { MethodModel, ReferenceModel, ServiceModel, WorkflowModel } from '../model.ts';
import { commentOf } from './comments.ts';
import { quote } from './literal.ts';
import { derived, own, RUNTIME, tableOf, typeName } from './names.ts';
import { call, generic, type Member, type Output, parameterList, promise, signature } from './output.ts';

export function printWorkflowTypes(out: Output, service: ServiceModel): void {
  const { desc: origin, title, key, workflows } = service;
  if (workflows.length === 0) return;
  for (const workflow of workflows) {
    printInput(out, service, workflow);
    printImplementation(out, service, workflow);
    printDefinition(out, service, workflow);
  }
  const members = workflows.map((workflow) => ({ ...own(workflow), type: `: ${typeName(service, workflow, 'Code')}` }));
  out.declareInterface({ name: `${title}Workflows`, origin }, undefined, members);
  out.declareFunction(
    { name: `${key}Workflows`, origin, doc: 'The default export of a workflows module, under all names and aliases.' },
    { code: `Partial<${title}Workflows>` },
    out.type('WorkflowDispatcher', RUNTIME.workflow),
    call(out.value('defineWorkflows', RUNTIME.workflow), tableOf(out, service), 'code'),
  );
}

export function channelType(out: Output, signal: MethodModel): Printable {
  return generic(
    out.type('SignalChannel', 'perdure/workflow'),
    signal.spec.input ? out.shape(signal.spec.input) : 'true',
  );
}

export function awaitable(out: Output, result: Printable): Printable {
  return generic(out.type('Awaitable', RUNTIME.shared), result);
}

function printInput(out: Output, service: ServiceModel, workflow: WorkflowModel): void {
  const { desc: origin, spec } = workflow;
  const next = [
    ...out.given(workflow, 'request?'),
    ['options?: ', out.type('ContinueAsNewOptions', 'perdure/workflow')],
  ];
  const again = spec.input ? 'Starts afresh, by default with the same request.' : 'Starts afresh.';
  out.declareInterface(
    derived(typeName(service, workflow, 'Input'), workflow, `What a run of ${origin.name} is given.`),
    undefined,
    [
      ...(spec.input ? [{ name: 'req', origin, isReadonly: true, type: [': ', out.shape(spec.input)] }] : []),
      ...workflow.signals.map((signal) => ({
        ...own(signal),
        isReadonly: true,
        type: [': ', channelType(out, signal)],
      })),
      { ...derived('continueAsNew', workflow, again), type: signature(next, promise('never')) },
    ],
  );
}

function printImplementation(out: Output, service: ServiceModel, workflow: WorkflowModel): void {
  const { desc: origin, spec } = workflow;
  const first = 'Runs before queries and updates are taken.';
  out.declareInterface(derived(typeName(service, workflow, 'Workflow'), workflow, commentOf(origin)), undefined, [
    { ...derived('initialize?', workflow, first), type: signature([], awaitable(out, 'void')) },
    { name: 'execute', origin, type: signature([], awaitable(out, out.init(spec.output))) },
    ...workflow.queries.map((query) => ({
      ...own(query),
      type: signature(out.received(query), out.init(query.spec.output)),
    })),
    ...workflow.updates.flatMap((update) => updateMembers(out, update)),
  ]);
}

function updateMembers(out: Output, update: ReferenceModel): Member[] {
  const handler = {
    ...own(update),
    type: signature(out.received(update), awaitable(out, out.init(update.spec.output))),
  };
  if (!update.reference.validate) return [handler];
  const doc = `Throws to turn ${update.desc.name} away. It must change nothing, and cannot wait.`;
  return [
    { ...derived(memberNames.validate(update.key), update, doc), type: signature(out.received(update), 'void') },
    handler,
  ];
}

function printDefinition(out: Output, service: ServiceModel, workflow: WorkflowModel): void {
  const { desc: origin, spec } = workflow;
  const named = (suffix: string): string => typeName(service, workflow, suffix);
  const forms = [`${named('Input')}, ${named('Workflow')}, `, out.init(spec.output)];
  out.declareType({ name: named('Code'), origin }, generic(out.type('WorkflowCode', RUNTIME.workflow), forms));

  const inline = [parameterList(out.given(workflow)), ' => ', promise(out.shape(spec.output))];
  const doc = `${origin.name} alone, to export under each of its names or to run inline.`;
  out.declareFunction(
    derived(`define${named('')}`, workflow, doc),
    { code: named('Code') },
    generic(out.type('WorkflowFunction', RUNTIME.workflow), inline),
    call(out.value('defineWorkflow', RUNTIME.workflow), tableOf(out, service), quote(workflow.key), 'code'),
  );
}
