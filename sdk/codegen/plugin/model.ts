// A service as the plugin has understood it. Each `spec` is what goes into the generated table.
import type { DescFile, DescMethod, DescService } from '@bufbuild/protobuf';
import type { CLICommandOptions } from '../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import type { ActivitySpec, HandlerSpec, MethodSpec, ReferenceSpec, UpdateSpec, WorkflowSpec } from '../common/spec.ts';
import type { Parameters } from './parameters.ts';
import type { Problems } from './problems.ts';

export type Kind = 'workflow' | 'activity' | 'query' | 'signal' | 'update';

export interface Context {
  readonly parameters: Parameters;
  /** The files to generate for, and all that they import. */
  readonly allFiles: readonly DescFile[];
  readonly problems: Problems;
}

export interface MethodModel<Spec extends MethodSpec = MethodSpec> {
  readonly desc: DescMethod;
  readonly kind: Kind;
  /** Its name in TypeScript. */
  readonly key: string;
  readonly spec: Spec;
  readonly cli: CLICommandOptions | undefined;
}

/** A handler as one workflow has it. `cli` is that of the with-start command. */
export interface ReferenceModel<Spec extends MethodSpec = MethodSpec> extends MethodModel<Spec> {
  readonly reference: ReferenceSpec<Spec>;
}

export interface WorkflowModel extends MethodModel<WorkflowSpec> {
  readonly queries: readonly ReferenceModel<HandlerSpec>[];
  readonly signals: readonly ReferenceModel<HandlerSpec>[];
  readonly updates: readonly ReferenceModel<UpdateSpec>[];
}

export interface ServiceModel {
  readonly desc: DescService;
  /** How the names of its generated types begin. */
  readonly title: string;
  /** How the names of its generated functions begin. */
  readonly key: string;
  readonly taskQueue: string | undefined;
  readonly workflows: readonly WorkflowModel[];
  readonly queries: readonly MethodModel<HandlerSpec>[];
  readonly signals: readonly MethodModel<HandlerSpec>[];
  readonly updates: readonly MethodModel<UpdateSpec>[];
  readonly activities: readonly MethodModel<ActivitySpec>[];
}

/** Whether there is anything for a client to call. */
export function isCallable({ workflows, queries, signals, updates }: ServiceModel): boolean {
  return workflows.length + queries.length + signals.length + updates.length > 0;
}
