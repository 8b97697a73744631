import type { Init } from '../../proto/codec.ts';
import type * as api from '../../proto/generated/api.ts';
import type { Headers } from '../common/interceptors.ts';
import type { CompiledScheduleOptions } from './schedules/options.ts';
import type { WorkflowExecution } from './workflows/descriptions.ts';
import type { CompiledWorkflowOptions, WorkflowUpdateOptions } from './workflows/options.ts';

export interface ClientInterceptors {
  /** The first is outermost. */
  workflow?: WorkflowClientInterceptor[] | WorkflowClientInterceptors;
  /** The first is outermost. */
  schedule?: ScheduleClientInterceptor[];
}

type Intercept<Input, Output> = (input: Input, next: (input: Input) => Promise<Output>) => Promise<Output>;

/** Each method may change the input, call `next` with it, and change what comes back. Retries happen inside `next`. */
export interface WorkflowClientInterceptor {
  /** Resolves to the run id. It is not called if the same interceptor has `startWithDetails`. */
  start?: Intercept<WorkflowStartInput, string>;
  startWithDetails?: Intercept<WorkflowStartInput, WorkflowStartOutput>;
  signal?: Intercept<WorkflowSignalInput, void>;
  /** Resolves to the run id. */
  signalWithStart?: Intercept<WorkflowSignalWithStartInput, string>;
  query?: Intercept<WorkflowQueryInput, unknown>;
  startUpdate?: Intercept<WorkflowStartUpdateInput, WorkflowStartUpdateOutput>;
  startUpdateWithStart?: Intercept<WorkflowStartUpdateWithStartInput, WorkflowStartUpdateWithStartOutput>;
  cancel?: Intercept<WorkflowCancelInput, api.RequestCancelWorkflowExecutionResponse>;
  terminate?: Intercept<WorkflowTerminateInput, api.TerminateWorkflowExecutionResponse>;
  describe?: Intercept<WorkflowDescribeInput, api.DescribeWorkflowExecutionResponse>;
}

/** An older name for `WorkflowClientInterceptor`. */
export type WorkflowClientCallsInterceptor = WorkflowClientInterceptor;

/** Functions that make the interceptors anew for each handle. */
export interface WorkflowClientInterceptors {
  calls?: ((execution: WorkflowExecution) => WorkflowClientInterceptor)[];
}

export interface WorkflowStartInput {
  readonly workflowType: string;
  readonly options: CompiledWorkflowOptions;
  readonly headers: Headers;
}

export interface WorkflowStartOutput {
  readonly runId: string;
  /** Differs from `runId` when the start found a later run of a chain, under the policy `USE_EXISTING`. */
  readonly firstExecutionRunId?: string;
  readonly eagerlyStarted: boolean;
}

export interface WorkflowSignalInput {
  readonly workflowExecution: WorkflowExecution;
  readonly signalName: string;
  readonly args: unknown[];
  readonly headers: Headers;
}

export interface WorkflowSignalWithStartInput extends WorkflowStartInput {
  readonly signalName: string;
  readonly signalArgs: unknown[];
}

export interface WorkflowQueryInput {
  readonly workflowExecution: WorkflowExecution;
  readonly queryType: string;
  readonly args: unknown[];
  readonly queryRejectCondition?: api.QueryRejectCondition;
  readonly headers: Headers;
}

export interface WorkflowStartUpdateInput {
  readonly workflowExecution: WorkflowExecution;
  readonly firstExecutionRunId?: string;
  readonly updateName: string;
  readonly args: unknown[];
  readonly options: WorkflowUpdateOptions;
  readonly headers: Headers;
}

export interface WorkflowStartUpdateOutput {
  readonly updateId: string;
  readonly workflowRunId: string;
  /** Present if the update has ended. Its payloads are as the server holds them. */
  readonly outcome?: Init<api.Outcome>;
}

export interface WorkflowStartUpdateWithStartInput {
  readonly workflowType: string;
  readonly workflowStartOptions: CompiledWorkflowOptions;
  readonly workflowStartHeaders: Headers;
  readonly updateName: string;
  readonly updateArgs: unknown[];
  readonly updateOptions: WorkflowUpdateOptions;
  readonly updateHeaders: Headers;
}

export interface WorkflowStartUpdateWithStartOutput {
  readonly workflowExecution: WorkflowExecution;
  readonly updateId: string;
  readonly updateOutcome?: Init<api.Outcome>;
}

export interface WorkflowCancelInput {
  readonly workflowExecution: WorkflowExecution;
  readonly firstExecutionRunId?: string;
}

export interface WorkflowTerminateInput extends WorkflowCancelInput {
  readonly reason?: string;
  readonly details?: unknown[];
}

export interface WorkflowDescribeInput {
  readonly workflowExecution: WorkflowExecution;
}

export interface ScheduleClientInterceptor {
  create?: Intercept<CreateScheduleInput, CreateScheduleOutput>;
}

export interface CreateScheduleInput {
  readonly options: CompiledScheduleOptions;
  /** Given to every workflow that the schedule starts. */
  readonly headers: Headers;
}

export interface CreateScheduleOutput {
  readonly conflictToken: Uint8Array;
}
