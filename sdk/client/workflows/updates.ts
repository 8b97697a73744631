import { randomUUID } from 'node:crypto';
import type { Init } from '../../../proto/codec.ts';
import {
  type Outcome,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  type UpdateWorkflowExecutionRequest,
} from '../../../proto/generated/api.ts';
import { enumMapping } from '../../common/enum-mapping.ts';
import { rootCause } from '../../common/failures.ts';
import { WorkflowUpdateFailedError } from '../errors.ts';
import type { Gateway } from '../gateway.ts';
import type {
  WorkflowStartUpdateInput,
  WorkflowStartUpdateOutput,
  WorkflowStartUpdateWithStartInput,
  WorkflowStartUpdateWithStartOutput,
} from '../interceptors.ts';
import { longPoll } from '../paging.ts';
import { keyedRequestId } from '../request-ids.ts';
import type { WorkflowExecution } from './descriptions.ts';
import { explainUpdate, explainUpdateWithStart } from './explain.ts';
import type { WorkflowUpdateStage } from './options.ts';
import { withReason } from './results.ts';
import { toStartRequest } from './starts.ts';

export interface WorkflowUpdateHandle<Result> {
  readonly updateId: string;
  readonly workflowId: string;
  readonly workflowRunId?: string;
  /** Waits for the update to end. Throws `WorkflowUpdateFailedError` if it was rejected or failed. */
  result(): Promise<Result>;
}

/** An update that is only admitted is not yet stored, so no caller may be left to rely on it. */
const stages = enumMapping<string, Stage>('waitForStage', { ACCEPTED: Stage.Accepted, COMPLETED: Stage.Completed });

export function toWireStage(stage: WorkflowUpdateStage | undefined): Stage {
  return stages.toWire(stage) ?? Stage.Accepted;
}

export async function startUpdate(
  gateway: Gateway,
  waitFor: Stage,
  input: WorkflowStartUpdateInput,
): Promise<WorkflowStartUpdateOutput> {
  const updateId = input.options.updateId || randomUUID();
  const request = toUpdateRequest(gateway, waitFor, updateId, input);
  const explain = explainUpdate(input.workflowExecution, updateId);
  const { updateRef, outcome } = await longPoll(async () => {
    const reply = await gateway.call('UpdateWorkflowExecution', request, explain);
    return reply.stage >= Stage.Accepted ? reply : undefined;
  });
  return { updateId, workflowRunId: updateRef?.workflowExecution?.runId ?? '', outcome };
}

/** `onStart` is called as soon as the run is known, which can be long before a worker accepts the update. */
export async function startUpdateWithStart(
  gateway: Gateway,
  waitFor: Stage,
  input: WorkflowStartUpdateWithStartInput,
  onStart: (runId: string, firstExecutionRunId: string | undefined) => void,
): Promise<WorkflowStartUpdateWithStartOutput> {
  const { workflowType, workflowStartOptions: options } = input;
  const { workflowId } = options;
  const updateId = input.updateOptions.updateId || randomUUID();
  const startWorkflow = toStartRequest(gateway, { workflowType, options, headers: input.workflowStartHeaders });
  const updateWorkflow = toUpdateRequest(gateway, waitFor, updateId, {
    workflowExecution: { workflowId },
    updateName: input.updateName,
    args: input.updateArgs,
    headers: input.updateHeaders,
  });
  const operations = [{ startWorkflow }, { updateWorkflow }];
  const explain = explainUpdateWithStart(workflowId, workflowType, updateId);
  const { updateRef, outcome } = await longPoll(async () => {
    const [first, second] = (await gateway.call('ExecuteMultiOperation', { operations }, explain)).responses;
    const start = first?.startWorkflow;
    if (start) onStart(start.runId, start.started ? start.runId : start.firstExecutionRunId || undefined);
    const update = second?.updateWorkflow;
    return update && update.stage >= Stage.Accepted ? update : undefined;
  });
  const workflowExecution = { workflowId, runId: updateRef?.workflowExecution?.runId };
  return { workflowExecution, updateId, updateOutcome: outcome };
}

export function createUpdateHandle<Result>(
  gateway: Gateway,
  execution: WorkflowExecution,
  updateId: string,
  knownOutcome?: Init<Outcome>,
): WorkflowUpdateHandle<Result> {
  let outcome = knownOutcome;
  return {
    updateId,
    workflowId: execution.workflowId,
    workflowRunId: execution.runId,
    async result() {
      outcome ??= await awaitOutcome(gateway, execution, updateId);
      const cause = await gateway.readFailure(outcome.failure);
      if (cause) throw new WorkflowUpdateFailedError(withReason('Workflow Update failed', rootCause(cause)), cause);
      const [result] = await gateway.readValues(outcome.success);
      return result as Result;
    },
  };
}

function awaitOutcome(gateway: Gateway, workflowExecution: WorkflowExecution, updateId: string): Promise<Outcome> {
  const request = {
    updateRef: { workflowExecution, updateId },
    waitPolicy: { lifecycleStage: Stage.Completed },
    identity: gateway.identity,
  };
  const explain = explainUpdate(workflowExecution, updateId);
  return longPoll(async () => (await gateway.call('PollWorkflowExecutionUpdate', request, explain)).outcome);
}

function toUpdateRequest(
  gateway: Gateway,
  waitFor: Stage,
  updateId: string,
  input: Omit<WorkflowStartUpdateInput, 'options'>,
): Init<UpdateWorkflowExecutionRequest> {
  return {
    namespace: gateway.namespace,
    workflowExecution: input.workflowExecution,
    firstExecutionRunId: input.firstExecutionRunId,
    waitPolicy: { lifecycleStage: waitFor },
    request: {
      // An update id is known only to one chain of runs, and a request id to all that share the workflow id.
      requestId: keyedRequestId('update', updateId),
      meta: { updateId, identity: gateway.identity },
      input: { name: input.updateName, args: gateway.toPayloads(input.args), header: { fields: input.headers } },
    },
  };
}
