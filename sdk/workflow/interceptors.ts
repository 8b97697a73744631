import type { Timestamp } from '../../proto/generated/api.ts';
import type { ActivityOptions, LocalActivityOptions } from '../common/activity-options.ts';
import type { Headers, Next } from '../common/interceptors.ts';
import type { ChildWorkflowOptionsWithDefaults } from './child-options.ts';
import type { ContinueAsNewOptions } from './continue-as-new.ts';

/** What a module in `interceptors.workflowModules` exports as `interceptors`. It is called once for each run. */
export type WorkflowInterceptorsFactory = () => WorkflowInterceptors;

export interface WorkflowInterceptors {
  inbound?: WorkflowInboundCallsInterceptor[];
  outbound?: WorkflowOutboundCallsInterceptor[];
}

type Inbound<Method extends keyof WorkflowInboundCallsInterceptor> = Next<WorkflowInboundCallsInterceptor, Method>;
type Outbound<Method extends keyof WorkflowOutboundCallsInterceptor> = Next<WorkflowOutboundCallsInterceptor, Method>;

/** Wraps what reaches a workflow. It is workflow code itself, and must be as deterministic. */
export interface WorkflowInboundCallsInterceptor {
  execute?: (input: WorkflowExecuteInput, next: Inbound<'execute'>) => Promise<unknown>;
  handleSignal?: (input: SignalInput, next: Inbound<'handleSignal'>) => Promise<void>;
  handleQuery?: (input: QueryInput, next: Inbound<'handleQuery'>) => Promise<unknown>;
  /** Called only for an update that has a validator. */
  validateUpdate?: (input: UpdateInput, next: Inbound<'validateUpdate'>) => void;
  handleUpdate?: (input: UpdateInput, next: Inbound<'handleUpdate'>) => Promise<unknown>;
}

/** Wraps what a workflow asks for. */
export interface WorkflowOutboundCallsInterceptor {
  startTimer?: (input: TimerInput, next: Outbound<'startTimer'>) => Promise<void>;
  scheduleActivity?: (input: ActivityInput, next: Outbound<'scheduleActivity'>) => Promise<unknown>;
  scheduleLocalActivity?: (input: LocalActivityInput, next: Outbound<'scheduleLocalActivity'>) => Promise<unknown>;
  /** Resolves to two promises: of the child's run id once it has started, and of its result. */
  startChildWorkflowExecution?: (
    input: StartChildWorkflowExecutionInput,
    next: Outbound<'startChildWorkflowExecution'>,
  ) => Promise<[Promise<string>, Promise<unknown>]>;
  signalWorkflow?: (input: SignalWorkflowInput, next: Outbound<'signalWorkflow'>) => Promise<void>;
  continueAsNew?: (input: ContinueAsNewInput, next: Outbound<'continueAsNew'>) => Promise<never>;
  getLogAttributes?: (input: GetLogAttributesInput, next: Outbound<'getLogAttributes'>) => Record<string, unknown>;
}

interface Call {
  readonly args: unknown[];
  readonly headers: Headers;
}

export type WorkflowExecuteInput = Call;
/** An older name. */
export type WorkflowInput = WorkflowExecuteInput;

export interface SignalInput extends Call {
  readonly signalName: string;
}

export interface QueryInput extends Call {
  readonly queryId: string;
  readonly queryName: string;
}

export interface UpdateInput extends Call {
  readonly updateId: string;
  readonly name: string;
}

export interface TimerOptions {
  /** One line about the timer, for UIs. */
  readonly summary?: string;
}

export interface TimerInput {
  readonly seq: number;
  readonly durationMs: number;
  readonly options?: TimerOptions;
}

export interface ActivityInput extends Call {
  readonly seq: number;
  readonly activityType: string;
  readonly options: ActivityOptions;
}

export interface LocalActivityInput extends Call {
  readonly seq: number;
  readonly activityType: string;
  readonly options: LocalActivityOptions;
  readonly attempt: number;
  readonly originalScheduleTime?: Timestamp;
}

export interface StartChildWorkflowExecutionInput {
  readonly seq: number;
  readonly workflowType: string;
  readonly options: ChildWorkflowOptionsWithDefaults;
  readonly headers: Headers;
}

export interface SignalWorkflowInput extends Call {
  readonly seq: number;
  readonly signalName: string;
  readonly target:
    | { readonly type: 'external'; readonly workflowExecution: { workflowId: string; runId?: string } }
    | { readonly type: 'child'; readonly childWorkflowId: string };
}

export interface ContinueAsNewInput extends Call {
  readonly options: ContinueAsNewOptions & { workflowType: string };
}

export type GetLogAttributesInput = Record<string, unknown>;
