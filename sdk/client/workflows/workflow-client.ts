import {
  type UpdateDefinition,
  type WithWorkflowArgs,
  type Workflow,
  type WorkflowResultType,
  workflowTypeOf,
} from '../../common/definitions.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import {
  BaseClient,
  type BaseClientOptions,
  type LoadedBaseClientOptions,
  withClientDefaults,
} from '../base-client.ts';
import { Gateway } from '../gateway.ts';
import type { WorkflowClientInterceptor, WorkflowClientInterceptors } from '../interceptors.ts';
import type { DatabaseTransaction } from '../transactions/sql.ts';
import { TransactionClient } from '../transactions/transaction-client.ts';
import { nameOf, requireList, requireText } from '../wire-values.ts';
import { createHandle, type HandleTarget, type Named, type UpdateCallOptions } from './handle.ts';
import type {
  WorkflowHandle,
  WorkflowHandleWithSignaledRunId,
  WorkflowHandleWithStartDetails,
} from './handle-types.ts';
import {
  type AsyncWorkflowListIterable,
  type CountWorkflowExecution,
  countWorkflows,
  type ListOptions,
  listWorkflows,
} from './lists.ts';
import {
  compileWorkflowOptions,
  type GetWorkflowHandleOptions,
  type QueryRejectCondition,
  type WorkflowResultOptions,
  type WorkflowSignalWithStartOptions,
  type WorkflowStartOptions,
  type WorkflowUpdateOptions,
} from './options.ts';
import { awaitResult } from './results.ts';
import { signalWithStart, startWorkflow, toSignalWithStartInput } from './starts.ts';
import { createUpdateHandle, startUpdateWithStart, toWireStage, type WorkflowUpdateHandle } from './updates.ts';
import { claimOperation, type WithStartWorkflowOperation } from './with-start-operation.ts';

export interface WorkflowClientOptions extends BaseClientOptions {
  /** The first is outermost. */
  interceptors?: WorkflowClientInterceptor[] | WorkflowClientInterceptors;
  /** Refuses queries of workflows in certain states. Default: `NONE`. */
  queryRejectCondition?: QueryRejectCondition;
}

export type LoadedWorkflowClientOptions = Required<WorkflowClientOptions> & LoadedBaseClientOptions;

interface WithStart<W extends Workflow> extends WorkflowUpdateOptions {
  startWorkflowOperation: WithStartWorkflowOperation<W>;
}

/** Starts workflows, and finds those that exist. */
export class WorkflowClient extends BaseClient<LoadedWorkflowClientOptions> {
  readonly #gateway: Gateway;

  constructor(options: WorkflowClientOptions = {}) {
    const { interceptors = [], queryRejectCondition = 'NONE' } = options;
    super({ ...withClientDefaults(options), interceptors, queryRejectCondition });
    this.#gateway = new Gateway(this.options);
  }

  /** Resolves once the start is stored. Throws `WorkflowExecutionAlreadyStartedError` if the id is taken. */
  async start<W extends Workflow>(
    workflow: string | W,
    options: WorkflowStartOptions<W>,
  ): Promise<WorkflowHandleWithStartDetails<W>> {
    const input = { workflowType: workflowTypeOf(workflow), options: compileWorkflowOptions(options), headers: {} };
    const { workflowId, followRuns } = input.options;
    const interceptors = this.#interceptorsFor(workflowId);
    const {
      runId,
      eagerlyStarted,
      firstExecutionRunId = runId,
    } = await startWorkflow(this.#gateway, interceptors, input);
    const handle = this.#handle<W>({ workflowId, firstExecutionRunId, resultRunId: runId, followRuns, interceptors });
    return { ...handle, firstExecutionRunId, eagerlyStarted };
  }

  /** Starts a workflow and waits for its result. */
  async execute<W extends Workflow>(
    workflow: string | W,
    options: WorkflowStartOptions<W>,
  ): Promise<WorkflowResultType<W>> {
    return (await this.start(workflow, options)).result();
  }

  /** Signals the open workflow with this id, starting one in the same step if there is none. */
  async signalWithStart<W extends Workflow, SignalArgs extends unknown[] = unknown[]>(
    workflow: string | W,
    options: WithWorkflowArgs<W, WorkflowSignalWithStartOptions<SignalArgs>>,
  ): Promise<WorkflowHandleWithSignaledRunId<W>> {
    const input = toSignalWithStartInput(workflow, options);
    const { workflowId, followRuns } = input.options;
    const interceptors = this.#interceptorsFor(workflowId);
    const send = composeInterceptors(interceptors, 'signalWithStart', (sent) => signalWithStart(this.#gateway, sent));
    const signaledRunId = await send(input);
    return { ...this.#handle<W>({ workflowId, resultRunId: signaledRunId, followRuns, interceptors }), signaledRunId };
  }

  /** Updates a workflow, starting it in the same step as its conflict policy says, and waits for the result. */
  executeUpdateWithStart<W extends Workflow, Result, Args extends unknown[] = unknown[]>(
    update: UpdateDefinition<Result, Args> | string,
    options: WithStart<W> & { args: NoInfer<Args> },
  ): Promise<Result>;
  executeUpdateWithStart<W extends Workflow, Result, Args extends [] = []>(
    update: UpdateDefinition<Result, Args> | string,
    options: WithStart<W> & { args?: Args },
  ): Promise<Result>;
  async executeUpdateWithStart(update: Named, options: WithStart<Workflow>): Promise<unknown> {
    return (await this.#updateWithStart(update, { ...options, waitForStage: 'COMPLETED' })).result();
  }

  /** Like `executeUpdateWithStart`, but waits only until the update is accepted or rejected. */
  startUpdateWithStart<W extends Workflow, Result, Args extends unknown[] = unknown[]>(
    update: UpdateDefinition<Result, Args> | string,
    options: WithStart<W> & { args: NoInfer<Args>; waitForStage: 'ACCEPTED' },
  ): Promise<WorkflowUpdateHandle<Result>>;
  startUpdateWithStart<W extends Workflow, Result, Args extends [] = []>(
    update: UpdateDefinition<Result, Args> | string,
    options: WithStart<W> & { args?: Args; waitForStage: 'ACCEPTED' },
  ): Promise<WorkflowUpdateHandle<Result>>;
  startUpdateWithStart(update: Named, options: WithStart<Workflow>): Promise<WorkflowUpdateHandle<unknown>> {
    return this.#updateWithStart(update, options);
  }

  /**
   * Starts and signals that take effect if, and only if, this transaction commits. It must be on the server's own
   * database. They make no call to the server.
   */
  inTransaction(database: DatabaseTransaction): TransactionClient {
    const interceptorsFor = (workflowId: string): WorkflowClientInterceptor[] => this.#interceptorsFor(workflowId);
    return new TransactionClient({ database, gateway: this.#gateway, interceptorsFor });
  }

  /** A handle to the given run, or to whichever is the latest at each call. It does not check that one exists. */
  getHandle<W extends Workflow>(
    workflowId: string,
    runId?: string,
    options: GetWorkflowHandleOptions = {},
  ): WorkflowHandle<W> {
    const interceptors = this.#interceptorsFor(requireText(workflowId, 'workflowId'), runId);
    const resultRunId = runId ?? options.firstExecutionRunId;
    return this.#handle({ ...options, workflowId, runId, resultRunId, interceptors });
  }

  /**
   * Waits for a workflow to end. Throws `WorkflowFailedError` unless it completed.
   * Handles and `execute` wait through this method, so a subclass that overrides it sees every wait.
   */
  async result<W extends Workflow>(
    workflowId: string,
    runId?: string,
    options?: WorkflowResultOptions,
  ): Promise<WorkflowResultType<W>> {
    const result = await awaitResult(this.#gateway, { workflowId, runId }, options?.followRuns ?? true);
    return result as WorkflowResultType<W>;
  }

  /** The runs that match a filter, fetched page by page as they are read. */
  list(options: ListOptions = {}): AsyncWorkflowListIterable {
    return listWorkflows(this.#gateway, options);
  }

  /** How many runs match a filter. */
  count(query?: string): Promise<CountWorkflowExecution> {
    return countWorkflows(this.#gateway, query);
  }

  async #updateWithStart(
    update: Named,
    given: WithStart<Workflow> & UpdateCallOptions,
  ): Promise<WorkflowUpdateHandle<unknown>> {
    const { startWorkflowOperation: operation, args, waitForStage, ...updateOptions } = given;
    const started = claimOperation(operation);
    try {
      const workflowStartOptions = compileWorkflowOptions(operation.options);
      const { workflowId, followRuns, workflowIdConflictPolicy } = workflowStartOptions;
      requireText(workflowIdConflictPolicy, 'workflowIdConflictPolicy');
      const interceptors = this.#interceptorsFor(workflowId);
      const announce = (resultRunId?: string, firstExecutionRunId?: string): void =>
        started.resolve(this.#handle({ workflowId, resultRunId, firstExecutionRunId, followRuns, interceptors }));
      const send = composeInterceptors(interceptors, 'startUpdateWithStart', (input) =>
        startUpdateWithStart(this.#gateway, toWireStage(waitForStage), input, announce),
      );
      const { workflowExecution, updateId, updateOutcome } = await send({
        workflowType: workflowTypeOf(operation.workflowTypeOrFunc),
        workflowStartOptions,
        workflowStartHeaders: {},
        updateName: nameOf(update, 'update'),
        updateArgs: requireList(args, 'args'),
        updateOptions,
        updateHeaders: {},
      });
      // Has an effect only if an interceptor answered without calling the server.
      announce(workflowExecution.runId);
      return createUpdateHandle(this.#gateway, workflowExecution, updateId, updateOutcome);
    } catch (error) {
      started.reject(error);
      throw error;
    }
  }

  #handle<W extends Workflow>(target: HandleTarget): WorkflowHandle<W> {
    return createHandle(this, this.#gateway, target);
  }

  #interceptorsFor(workflowId: string, runId?: string): WorkflowClientInterceptor[] {
    const { interceptors } = this.options;
    if (Array.isArray(interceptors)) return interceptors;
    return interceptors.calls?.map((create) => create({ workflowId, runId })) ?? [];
  }
}
