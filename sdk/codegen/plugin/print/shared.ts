// x_perdure.ts: a service's names and table, and its activities.
import type { Printable } from '@bufbuild/protoplugin';
import type { MethodSpec } from '../../common/spec.ts';
import type { MethodModel, ReferenceModel, ServiceModel, WorkflowModel } from '../model.ts';
import { literal, Named, quote } from './literal.ts';
import { activitiesName, own, RUNTIME, tableName } from './names.ts';
import { call, generic, type Output, signature } from './output.ts';

export function printShared(out: Output, service: ServiceModel): void {
  const { desc: origin, title, key, taskQueue } = service;
  if (taskQueue !== undefined) out.declareLiteral({ name: `${title}TaskQueue`, origin }, quote(taskQueue));

  const names = sections(service, ({ spec }) => spec.name);
  const namesDoc = 'What each method is called on the wire, for untyped calls.';
  out.declareLiteral({ name: `${title}Names`, origin, doc: namesDoc }, literal(names, '', 40));

  const registry = `${key}Registry`;
  out.declareConstant(
    { name: registry, origin, doc: 'The types of this file and its imports. Add any other that an `Any` may hold.' },
    out.type('MutableRegistry', '@bufbuild/protobuf'),
    call(out.value('registryOf', RUNTIME.shared), out.schemaOf(origin.file)),
  );

  const table = {
    name: origin.typeName,
    registry: new Named(registry),
    ...sections(service, (method) => row(out, method)),
  };
  out.declareConstant(
    { name: tableName(service), origin, doc: 'The schema, as the other generated files use it.' },
    out.type('Service', RUNTIME.shared),
    call(out.value('defineService', RUNTIME.shared), literal(table)),
  );
  if (service.activities.length > 0) printActivities(out, service);
}

function sections(service: ServiceModel, cell: (method: MethodModel) => unknown): object {
  const { workflows, queries, signals, updates, activities } = service;
  const entries = Object.entries({ workflows, queries, signals, updates, activities });
  return Object.fromEntries(entries.map(([section, methods]) => [section, byKey<MethodModel>(methods, cell)]));
}

function byKey<Method extends MethodModel>(methods: readonly Method[], cell: (method: Method) => unknown): unknown {
  return methods.length === 0 ? undefined : Object.fromEntries(methods.map((method) => [method.key, cell(method)]));
}

function row(out: Output, method: MethodModel): object {
  const spec = withImports(out, method.spec);
  if (method.kind !== 'workflow') return spec;
  const { queries, signals, updates } = method as WorkflowModel;
  const cell = ({ reference }: ReferenceModel): object => ({
    ...reference,
    foreign: reference.foreign && withImports(out, reference.foreign),
  });
  return { ...spec, queries: byKey(queries, cell), signals: byKey(signals, cell), updates: byKey(updates, cell) };
}

function withImports(out: Output, spec: MethodSpec): object {
  const { input, output } = spec;
  return { ...spec, input: input && new Named(out.schemaOf(input)), output: output && new Named(out.schemaOf(output)) };
}

function printActivities(out: Output, service: ServiceModel): void {
  const { desc: origin, key, activities } = service;
  const awaitable = (result: Printable): Printable => generic(out.type('Awaitable', RUNTIME.shared), result);
  const members = activities.map((activity) => ({
    ...own(activity),
    type: signature(out.received(activity), awaitable(out.init(activity.spec.output))),
  }));
  out.declareInterface({ name: activitiesName(service), origin }, undefined, members);
  out.declareFunction(
    { name: `${key}Activities`, origin, doc: "For a worker's `activities`. One worker need not have them all." },
    { code: `Partial<${activitiesName(service)}>` },
    out.type('UntypedActivities', 'perdure/common'),
    call(out.value('implementActivities', RUNTIME.shared), tableName(service), 'code'),
  );
}
