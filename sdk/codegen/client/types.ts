import type { Client, WorkflowHandle, WorkflowOptions, WorkflowUpdateOptions } from '../../client/index.ts';
import type { WorkflowTarget } from '../common/types.ts';

/** Each replaces what the schema says. */
export type StartOptions = Partial<WorkflowOptions>;

export type UpdateOptions = WorkflowUpdateOptions;

export interface StartUpdateOptions extends UpdateOptions {
  /** When the call returns. Default: the schema's, or `ACCEPTED`. */
  readonly waitForStage?: 'ACCEPTED' | 'COMPLETED';
}

export interface ServiceClientOptions {
  /** Replaces the schema's task queues, for starts that name none of their own. */
  readonly taskQueue?: string;
}

export type ServiceClientClass<Typed> = new (client: Client, options?: ServiceClientOptions) => Typed;

/** What the client of every service has. */
export interface ServiceClient {
  /** The untyped client that makes the calls. */
  readonly client: Client;
  cancelWorkflow(workflow: WorkflowTarget): Promise<void>;
  terminateWorkflow(workflow: WorkflowTarget, reason?: string): Promise<void>;
}

/** What a run of every workflow has. */
export interface WorkflowRun<Result> {
  readonly workflowId: string;
  /** The run that was started, signalled or asked for. As on `handle`, calls follow a started run to its successors. */
  readonly runId: string | undefined;
  /** The untyped handle, for `describe` and `fetchHistory`. */
  readonly handle: WorkflowHandle;
  result(): Promise<Result>;
  cancel(): Promise<void>;
  terminate(reason?: string): Promise<void>;
}

export interface UpdateHandle<Result> {
  readonly updateId: string;
  readonly workflowId: string;
  readonly runId: string | undefined;
  result(): Promise<Result>;
}
