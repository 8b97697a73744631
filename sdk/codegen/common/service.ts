// A service's table with its references resolved, as the client, the workflow helpers and the CLI use it.
import type { Registry } from '@bufbuild/protobuf';
import { MessageCodec } from './message-codec.ts';
import type {
  ActivitySpec,
  HandlerSpec,
  MethodSpec,
  ReferenceSpec,
  ServiceSpec,
  Table,
  UpdateSpec,
  WorkflowSpec,
} from './spec.ts';

export interface Method<Spec extends MethodSpec = MethodSpec> {
  /** Its name in TypeScript. */
  readonly key: string;
  /** Its name on the wire. */
  readonly name: string;
  readonly spec: Spec;
  readonly input: MessageCodec;
  readonly output: MessageCodec;
}

export type Handler = Method<HandlerSpec>;
export type Update = Method<UpdateSpec>;
export type Activity = Method<ActivitySpec>;

/** A handler as one workflow has it. */
export interface Referenced<Spec extends MethodSpec> extends Method<Spec> {
  readonly reference: ReferenceSpec<Spec>;
}

export interface Workflow extends Method<WorkflowSpec> {
  readonly queries: readonly Referenced<HandlerSpec>[];
  readonly signals: readonly Referenced<HandlerSpec>[];
  readonly updates: readonly Referenced<UpdateSpec>[];
}

export interface Service {
  readonly name: string;
  readonly registry: Registry;
  readonly workflows: readonly Workflow[];
  readonly queries: readonly Handler[];
  readonly signals: readonly Handler[];
  readonly updates: readonly Update[];
  readonly activities: readonly Activity[];
}

/** Called by generated code. */
export function defineService(service: ServiceSpec): Service {
  const { name, registry } = service;

  function method<Spec extends MethodSpec>(key: string, spec: Spec): Method<Spec> {
    const input = new MessageCodec(spec.input, registry, `The input of ${spec.name}`);
    const output = new MessageCodec(spec.output, registry, `The result of ${spec.name}`);
    return { key, name: spec.name, spec, input, output };
  }

  function methods<Spec extends MethodSpec>(table: Table<Spec> = {}): Method<Spec>[] {
    return Object.entries(table).map(([key, spec]) => method(key, spec));
  }

  function resolve<Spec extends MethodSpec>(
    references: Table<ReferenceSpec<Spec>> = {},
    own: Table<Spec> = {},
  ): Referenced<Spec>[] {
    return Object.entries(references).map(([key, reference]) => {
      const spec = reference.foreign ?? own[key];
      if (spec === undefined) throw new TypeError(`The table of ${name} has no "${key}". Generate the code again.`);
      return { reference, ...method(key, spec) };
    });
  }

  const workflows = methods(service.workflows).map((workflow) => ({
    queries: resolve(workflow.spec.queries, service.queries),
    signals: resolve(workflow.spec.signals, service.signals),
    updates: resolve(workflow.spec.updates, service.updates),
    ...workflow,
  }));
  return {
    name,
    registry,
    workflows,
    queries: methods(service.queries),
    signals: methods(service.signals),
    updates: methods(service.updates),
    activities: methods(service.activities),
  };
}

export function findMethod<Found extends Method>(methods: readonly Found[], key: string): Found {
  const found = methods.find((method) => method.key === key);
  if (found !== undefined) return found;
  const known = methods.map((method) => method.key).join(', ') || 'none';
  throw new TypeError(`The service has no method "${key}" of that kind. It has: ${known}.`);
}
