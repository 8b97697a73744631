import type { Message } from '@bufbuild/protobuf';
import { type Client, WithStartWorkflowOperation, type WorkflowOptions } from '../../client/index.ts';
import { workflowOptions } from '../common/options.ts';
import type { Handler, Referenced, Workflow } from '../common/service.ts';
import type { UpdateSpec } from '../common/spec.ts';
import { typedUpdate, updateOptions } from './handlers.ts';
import { IN_CLIENT } from './place.ts';
import { typedRun } from './runs.ts';
import type { ServiceClientOptions, StartOptions, StartUpdateOptions, UpdateHandle, WorkflowRun } from './types.ts';

/** The three ways to start one workflow. Each takes the arguments of the generated method as they came. */
export class Starter {
  constructor(
    private readonly client: Client,
    private readonly settings: ServiceClientOptions,
    private readonly workflow: Workflow,
  ) {}

  async start(args: readonly unknown[]): Promise<WorkflowRun<unknown>> {
    const [request, given] = this.workflow.input.take(args);
    const handle = await this.client.workflow.start(this.workflow.name, this.#options(request, given as StartOptions));
    return typedRun(this.workflow, handle, handle.firstExecutionRunId);
  }

  async signalWithStart(signal: Handler, args: readonly unknown[]): Promise<WorkflowRun<unknown>> {
    const [request, ...rest] = this.workflow.input.take(args);
    const [message, given] = signal.input.take(rest);
    const options = this.#options(request, given as StartOptions);
    // The schema's FAIL is meant for plain starts. The server would refuse it here, where a running workflow is welcome.
    const isSchemasFail =
      options.workflowIdConflictPolicy === 'FAIL' && !(given as StartOptions)?.workflowIdConflictPolicy;
    if (isSchemasFail) options.workflowIdConflictPolicy = undefined;
    const handle = await this.client.workflow.signalWithStart(this.workflow.name, {
      signal: signal.name,
      signalArgs: signal.input.toArguments(message),
      ...options,
    });
    return typedRun(this.workflow, handle, handle.signaledRunId);
  }

  async updateWithStart(
    update: Referenced<UpdateSpec>,
    args: readonly unknown[],
    stage?: 'COMPLETED',
  ): Promise<{ update: UpdateHandle<unknown>; run: WorkflowRun<unknown> }> {
    const [request, ...rest] = this.workflow.input.take(args);
    const [message, given = {}] = update.input.take(rest);
    const { updateId, waitForStage, ...startOptions } = given as StartOptions & StartUpdateOptions;
    const options = this.#options(request, startOptions);
    const policy = options.workflowIdConflictPolicy ?? update.reference.workflowIdConflictPolicy ?? 'FAIL';
    const operation = new WithStartWorkflowOperation(
      this.workflow.name,
      Object.assign(options, { workflowIdConflictPolicy: policy }),
    );
    const pending = await this.client.workflow.startUpdateWithStart(update.name, {
      startWorkflowOperation: operation,
      ...updateOptions(update, message, { updateId, waitForStage }, stage),
    });
    const run = typedRun(this.workflow, await operation.workflowHandle(), pending.workflowRunId);
    return { update: typedUpdate(update, pending), run };
  }

  #options(request: Message | undefined, given: StartOptions | undefined): WorkflowOptions & { args: unknown[] } {
    const { workflow, settings } = this;
    const { parentClosePolicy, cancellationType, ...options } = workflowOptions(workflow, request, given, IN_CLIENT);
    const taskQueue = given?.taskQueue ?? settings.taskQueue ?? options.taskQueue;
    if (taskQueue === undefined) {
      throw new TypeError(
        `${workflow.name} has no task queue. Set task_queue on the workflow or its service, or give taskQueue to the call.`,
      );
    }
    return Object.assign(options, { taskQueue, args: workflow.input.toArguments(request) });
  }
}
