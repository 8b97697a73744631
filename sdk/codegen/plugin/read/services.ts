import { type DescMethod, type DescService, getOption } from '@bufbuild/protobuf';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import { upperFirst } from '../../common/members.ts';
import type { WorkflowSpec } from '../../common/spec.ts';
import type { Context, Kind, MethodModel, ServiceModel } from '../model.ts';
import type { Problems } from '../problems.ts';
import { camelCase } from '../words.ts';
import { checkDefaults } from './defaults.ts';
import { checkKinds, kindsOf } from './kinds.ts';
import { readActivity, readHandler, readUpdate } from './methods.ts';
import { readWorkflow } from './workflows.ts';

export function readService(desc: DescService, context: Context): ServiceModel {
  const { problems } = context;
  checkDefaults(desc, problems);
  for (const method of desc.methods) checkKinds(method, problems);

  function read<Model extends MethodModel>(kind: Kind, readOne: (method: DescMethod) => Model): Model[] {
    // A method of several kinds has been reported, and reading it as each would only add clashes to that.
    const isOfKind = (kinds: Kind[]): boolean =>
      kind === 'activity' ? kinds.includes(kind) : kinds.find((other) => other !== 'activity') === kind;
    const models = desc.methods.filter((method) => isOfKind(kindsOf(method))).map(readOne);
    checkWireNames(models, problems);
    return models;
  }

  const key = camelCase(desc.name);
  return {
    desc,
    key,
    title: /^[A-Z][A-Za-z0-9]*$/.test(desc.name) ? desc.name : upperFirst(key),
    taskQueue: getOption(desc, temporal.service).taskQueue || undefined,
    workflows: read('workflow', (method) => readWorkflow(method, context)),
    queries: read('query', (method) => readHandler(method, 'query', context)),
    signals: read('signal', (method) => readHandler(method, 'signal', context)),
    updates: read('update', (method) => readUpdate(method, context)),
    activities: read('activity', (method) => readActivity(method, context)),
  };
}

function checkWireNames(
  methods: readonly MethodModel<Pick<WorkflowSpec, 'name' | 'aliases'>>[],
  problems: Problems,
): void {
  const owners = new Map<string, DescMethod>();
  for (const { desc, kind, spec } of methods) {
    for (const name of [spec.name, ...(spec.aliases ?? [])]) {
      const owner = owners.get(name);
      if (owner === undefined) owners.set(name, desc);
      else problems.error(desc, `The ${kind} name ${JSON.stringify(name)} is taken by ${owner.name}. Change one.`);
    }
  }
}
