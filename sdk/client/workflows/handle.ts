import { QueryRejectCondition } from '../../../proto/generated/enums.ts';
import type { Workflow } from '../../common/definitions.ts';
import { enumMapping } from '../../common/enum-mapping.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import type { Gateway } from '../gateway.ts';
import type { WorkflowClientInterceptor } from '../interceptors.ts';
import { nameOf, requireList, requireText } from '../wire-values.ts';
import {
  cancelWorkflow,
  describeWorkflow,
  fetchHistory,
  queryWorkflow,
  signalWorkflow,
  terminateWorkflow,
} from './calls.ts';
import { readDescription, type WorkflowExecution } from './descriptions.ts';
import type { WorkflowHandle } from './handle-types.ts';
import type { GetWorkflowHandleOptions, WorkflowUpdateOptions, WorkflowUpdateStage } from './options.ts';
import { createUpdateHandle, startUpdate, toWireStage, type WorkflowUpdateHandle } from './updates.ts';
import type { WorkflowClient } from './workflow-client.ts';

export interface HandleTarget extends WorkflowExecution, GetWorkflowHandleOptions {
  /** The run at which `result` begins. Without `runId`, other calls go to the latest run. */
  readonly resultRunId: string | undefined;
  readonly interceptors: WorkflowClientInterceptor[];
}

export type Named = string | { readonly name: string };
export type UpdateCallOptions = WorkflowUpdateOptions & { args?: unknown; waitForStage?: WorkflowUpdateStage };

const rejectConditions = enumMapping('queryRejectCondition', {
  NONE: QueryRejectCondition.None,
  NOT_OPEN: QueryRejectCondition.NotOpen,
  NOT_COMPLETED_CLEANLY: QueryRejectCondition.NotCompletedCleanly,
});

export function createHandle<W extends Workflow>(
  client: WorkflowClient,
  gateway: Gateway,
  { workflowId, runId, firstExecutionRunId, resultRunId, followRuns = true, interceptors }: HandleTarget,
): WorkflowHandle<W> {
  const workflowExecution = { workflowId, runId };

  async function update<Result>(name: Named, given: UpdateCallOptions = {}): Promise<WorkflowUpdateHandle<Result>> {
    const { args, waitForStage, ...options } = given;
    const waitFor = toWireStage(waitForStage);
    const send = composeInterceptors(interceptors, 'startUpdate', (input) => startUpdate(gateway, waitFor, input));
    const { workflowRunId, updateId, outcome } = await send({
      workflowExecution,
      firstExecutionRunId,
      updateName: nameOf(name, 'update'),
      args: requireList(args, 'args'),
      options,
      headers: {},
    });
    return createUpdateHandle(gateway, { workflowId, runId: workflowRunId }, updateId, outcome);
  }

  return {
    client,
    workflowId,
    result: () => client.result<W>(workflowId, resultRunId, { followRuns }),

    async signal(name: Named, ...args: unknown[]) {
      const send = composeInterceptors(interceptors, 'signal', (input) => signalWorkflow(gateway, input));
      await send({ workflowExecution, signalName: nameOf(name, 'signal'), args, headers: {} });
    },

    async query<Result>(name: Named, ...args: unknown[]) {
      const send = composeInterceptors(interceptors, 'query', (input) => queryWorkflow(gateway, input));
      const queryType = nameOf(name, 'query');
      const queryRejectCondition = rejectConditions.toWire(client.options.queryRejectCondition);
      return (await send({ workflowExecution, queryType, args, queryRejectCondition, headers: {} })) as Result;
    },

    startUpdate: update,

    async executeUpdate<Result>(name: Named, options?: UpdateCallOptions) {
      return (await update<Result>(name, { ...options, waitForStage: 'COMPLETED' })).result();
    },

    getUpdateHandle: (updateId) => createUpdateHandle(gateway, workflowExecution, requireText(updateId, 'updateId')),

    async cancel() {
      const send = composeInterceptors(interceptors, 'cancel', (input) => cancelWorkflow(gateway, input));
      return send({ workflowExecution, firstExecutionRunId });
    },

    async terminate(reason) {
      const send = composeInterceptors(interceptors, 'terminate', (input) => terminateWorkflow(gateway, input));
      return send({ workflowExecution, firstExecutionRunId, reason });
    },

    async describe() {
      const send = composeInterceptors(interceptors, 'describe', (input) => describeWorkflow(gateway, input));
      return readDescription(gateway, await send({ workflowExecution }));
    },

    fetchHistory: () => fetchHistory(gateway, workflowExecution),
  };
}
