// x_perdure_workflow.ts, second half: what any workflow can do with a service.
import { type Printable, safeIdentifier } from '@bufbuild/protoplugin';
import { memberNames } from '../../common/members.ts';
import type { MethodModel, ServiceModel, WorkflowModel } from '../model.ts';
import { commentOf } from './comments.ts';
import { derived, own, RUNTIME, tableOf, typeName } from './names.ts';
import { call, generic, type Member, type Output, parameterList, promise, signature } from './output.ts';
import { awaitable, channelType } from './workflow-types.ts';
import { xnsArguments, xnsMembers } from './xns-calls.ts';

export function printWorkflowHelpers(out: Output, service: ServiceModel): void {
  const { desc: origin, title, workflows, signals } = service;
  for (const workflow of workflows) {
    out.declareInterface(
      derived(typeName(service, workflow, 'Child'), workflow, `${workflow.desc.name} as a child.`),
      generic(out.type('ChildRun', RUNTIME.workflow), out.shape(workflow.spec.output)),
      workflow.signals.map((signal) => sender(out, signal)),
    );
  }
  if (signals.length > 0) {
    const members = signals.map((signal) => sender(out, signal));
    out.declareInterface({ name: `${title}External`, origin }, out.type('ExternalRun', RUNTIME.workflow), members);
  }
  out.declareInterface({ name: `${title}Helpers`, origin }, undefined, helperMembers(out, service));
  out.declareConstant(
    { name: safeIdentifier(title), origin, doc: commentOf(origin) },
    `${title}Helpers`,
    call(out.value('workflowHelpers', RUNTIME.workflow), tableOf(out, service), ...xnsArguments(out, service)),
  );
}

function helperMembers(out: Output, service: ServiceModel): Member[] {
  const { desc: origin, title, workflows, activities, queries, signals, updates } = service;
  const group = (name: string, doc: string, members: Member[]): Member[] =>
    members.length > 0 ? [{ name, origin, doc, type: { members } }] : [];
  const calls = (optionsType: string): Member[] =>
    activities.map((activity) => ({
      ...own(activity),
      type: signature([...out.given(activity), options(out, optionsType)], promise(out.shape(activity.spec.output))),
    }));
  const external = {
    name: 'external',
    origin,
    doc: 'Any workflow of the namespace, to signal or cancel.',
    type: signature([['workflow: ', out.type('WorkflowTarget', RUNTIME.shared)]], `${title}External`),
  };
  return [
    ...group('activities', '', calls('ActivityOptions')),
    ...group('localActivities', "The same, in the workflow's own worker.", calls('LocalActivityOptions')),
    ...group(
      'children',
      '',
      workflows.flatMap((workflow) => childMembers(out, service, workflow)),
    ),
    ...(signals.length > 0 ? [external] : []),
    ...group(
      'channels',
      'The signals that the calling workflow gets.',
      signals.map((signal) => ({ ...own(signal), type: signature([], channelType(out, signal)) })),
    ),
    ...group(
      'onQuery',
      'Sets a handler of the calling workflow.',
      queries.map((query) => querySetter(out, query)),
    ),
    ...group(
      'onUpdate',
      'Sets a handler of the calling workflow.',
      updates.map((update) => updateSetter(out, update)),
    ),
    ...xnsMembers(out, service),
  ];
}

function childMembers(out: Output, service: ServiceModel, workflow: WorkflowModel): Member[] {
  const { key, desc } = workflow;
  const child = typeName(service, workflow, 'Child');
  const parameters = [...out.given(workflow), options(out, 'ChildWorkflowOptions')];
  const untyped = generic(
    out.type('ChildWorkflowHandle', 'perdure/workflow'),
    out.type('Workflow', 'perdure/workflow'),
  );
  return [
    { ...own(workflow), type: signature(parameters, promise(out.shape(workflow.spec.output))) },
    {
      ...derived(memberNames.start(key), workflow, `Starts ${desc.name}, without waiting for its result.`),
      type: signature(parameters, promise(child)),
    },
    {
      ...derived(memberNames.get(key), workflow, 'Gives an untyped handle its types.'),
      type: signature([['handle: ', untyped]], child),
    },
  ];
}

function sender(out: Output, signal: MethodModel): Member {
  return { ...own(signal), type: signature(out.given(signal), promise('void')) };
}

function querySetter(out: Output, query: MethodModel): Member {
  const handler = ['handler: ', parameterList(out.received(query)), ' => ', out.init(query.spec.output)];
  return { ...own(query), type: signature([handler], 'void') };
}

function updateSetter(out: Output, update: MethodModel): Member {
  const takes = parameterList(out.received(update));
  const handler = ['handler: ', takes, ' => ', awaitable(out, out.init(update.spec.output))];
  return { ...own(update), type: signature([handler, ['validate?: ', takes, ' => void']], 'void') };
}

function options(out: Output, type: string): Printable {
  return ['options?: ', out.type(type, 'perdure/workflow')];
}
