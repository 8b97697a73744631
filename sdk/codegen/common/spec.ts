// The tables that the plugin writes. Users keep generated files across upgrades, so these shapes may only grow.
import type { DescMessage, Registry } from '@bufbuild/protobuf';
import type { ActivityOptions, CommonWorkflowOptions, WorkflowIdConflictPolicy } from '../../common/index.ts';
import type { ChildWorkflowOptions, ParentClosePolicy } from '../../workflow/index.ts';
import type { Mapping, Template } from '../expressions/tree.ts';

/** By the name that the method has in TypeScript. */
export type Table<Spec> = Readonly<Record<string, Spec>>;

export interface ServiceSpec {
  /** The service's full name. */
  readonly name: string;
  /** The types that an `Any` may hold. */
  readonly registry: Registry;
  readonly workflows?: Table<WorkflowSpec>;
  readonly queries?: Table<HandlerSpec>;
  readonly signals?: Table<HandlerSpec>;
  readonly updates?: Table<UpdateSpec>;
  readonly activities?: Table<ActivitySpec>;
}

export interface MethodSpec {
  /** The name on the wire. */
  readonly name: string;
  /** Left out for `google.protobuf.Empty`. */
  readonly input?: DescMessage;
  readonly output?: DescMessage;
}

export interface HandlerSpec extends MethodSpec {
  readonly xns?: XnsDefaults;
}

export interface UpdateSpec extends HandlerSpec {
  readonly id?: Template;
  readonly waitForStage?: 'COMPLETED';
}

export interface ActivitySpec extends MethodSpec {
  readonly options?: ActivityOptions;
}

export interface WorkflowSpec extends MethodSpec {
  readonly aliases?: readonly string[];
  readonly id?: Template;
  readonly searchAttributes?: Mapping;
  readonly typedSearchAttributes?: Mapping;
  readonly options?: WorkflowDefaults;
  readonly xns?: XnsDefaults;
  /** The type of the activity that awaits this workflow from another namespace. */
  readonly xnsGetName?: string;
  readonly queries?: Table<ReferenceSpec<HandlerSpec>>;
  readonly signals?: Table<ReferenceSpec<HandlerSpec>>;
  readonly updates?: Table<ReferenceSpec<UpdateSpec>>;
}

/** A handler of one workflow. It is the service's own of the same key, unless `foreign` describes it. */
export interface ReferenceSpec<Spec> {
  readonly foreign?: Spec;
  readonly start?: boolean;
  readonly validate?: boolean;
  readonly workflowIdConflictPolicy?: WorkflowIdConflictPolicy;
  readonly xns?: XnsDefaults;
  /** The type of the activity that makes the with-start call from another namespace. */
  readonly xnsStartName?: string;
}

export interface WorkflowDefaults
  extends CommonWorkflowOptions,
    Pick<ChildWorkflowOptions, 'taskQueue' | 'parentClosePolicy' | 'cancellationType'> {}

export interface XnsDefaults {
  readonly activity?: ActivityOptions;
  readonly heartbeatInterval?: ActivityOptions['heartbeatTimeout'];
  readonly parentClosePolicy?: ParentClosePolicy;
}
