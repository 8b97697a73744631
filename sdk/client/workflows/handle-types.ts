import type * as api from '../../../proto/generated/api.ts';
import type {
  BaseWorkflowHandle,
  QueryDefinition,
  SignalDefinition,
  UpdateDefinition,
  Workflow,
} from '../../common/definitions.ts';
import type { WorkflowExecutionDescription } from './descriptions.ts';
import type { WorkflowUpdateOptions } from './options.ts';
import type { WorkflowUpdateHandle } from './updates.ts';
import type { WorkflowClient } from './workflow-client.ts';

/**
 * A reference to a workflow. Making one calls nothing, and it holds nothing to release.
 * Argument types come from a definition alone (hence `NoInfer`), so that a wrong argument cannot widen them.
 */
export interface WorkflowHandle<W extends Workflow = Workflow> extends BaseWorkflowHandle<W> {
  readonly client: WorkflowClient;

  /** Resolves once the server has stored the signal, which can be before the workflow has handled it. */
  signal<Args extends unknown[] = unknown[], Name extends string = string>(
    signal: SignalDefinition<Args, Name> | string,
    ...args: NoInfer<Args>
  ): Promise<void>;

  /** Reads the state of an open or closed workflow. It needs a worker. */
  query<Result, Args extends unknown[] = unknown[]>(
    query: QueryDefinition<Result, Args> | string,
    ...args: NoInfer<Args>
  ): Promise<Result>;

  /** Sends an update and waits for its result. */
  executeUpdate<Result, Args extends unknown[] = unknown[], Name extends string = string>(
    update: UpdateDefinition<Result, Args, Name> | string,
    options: WorkflowUpdateOptions & { args: NoInfer<Args> },
  ): Promise<Result>;
  executeUpdate<Result, Args extends [] = [], Name extends string = string>(
    update: UpdateDefinition<Result, Args, Name> | string,
    options?: WorkflowUpdateOptions & { args?: Args },
  ): Promise<Result>;

  /** Sends an update and waits until it is accepted or rejected. The handle's `result` tells which. */
  startUpdate<Result, Args extends unknown[] = unknown[], Name extends string = string>(
    update: UpdateDefinition<Result, Args, Name> | string,
    options: WorkflowUpdateOptions & { args: NoInfer<Args>; waitForStage: 'ACCEPTED' },
  ): Promise<WorkflowUpdateHandle<Result>>;
  startUpdate<Result, Args extends [] = [], Name extends string = string>(
    update: UpdateDefinition<Result, Args, Name> | string,
    options: WorkflowUpdateOptions & { args?: Args; waitForStage: 'ACCEPTED' },
  ): Promise<WorkflowUpdateHandle<Result>>;

  /** A handle to an update that was sent earlier. */
  getUpdateHandle<Result>(updateId: string): WorkflowUpdateHandle<Result>;

  /** Asks the workflow to stop. It may clean up first, or go on. */
  cancel(): Promise<api.RequestCancelWorkflowExecutionResponse>;

  /** Ends the workflow at once, without running any more of its code. */
  terminate(reason?: string): Promise<api.TerminateWorkflowExecutionResponse>;

  describe(): Promise<WorkflowExecutionDescription>;

  /** Every event of the run so far, with payloads as the server holds them. */
  fetchHistory(): Promise<api.History>;
}

export interface WorkflowHandleWithFirstExecutionRunId<W extends Workflow = Workflow> extends WorkflowHandle<W> {
  readonly firstExecutionRunId: string;
}

export interface WorkflowHandleWithStartDetails<W extends Workflow = Workflow>
  extends WorkflowHandleWithFirstExecutionRunId<W> {
  /** Always false: this SDK does not start workflows eagerly. */
  readonly eagerlyStarted: boolean;
}

export interface WorkflowHandleWithSignaledRunId<W extends Workflow = Workflow> extends WorkflowHandle<W> {
  readonly signaledRunId: string;
}
