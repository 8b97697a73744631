// The activities that query, signal and update a workflow.
import type * as xns from '../../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import { WorkflowNotFoundError } from '../../../common/index.ts';
import { typedUpdate } from '../../client/handlers.ts';
import type { StartUpdateOptions, UpdateHandle } from '../../client/types.ts';
import { memberNames } from '../../common/members.ts';
import type { Handler, Update } from '../../common/service.ts';
import type { WorkflowTarget } from '../../common/types.ts';
import { unpack } from '../envelopes.ts';
import type { Attempt } from './attempt.ts';

export function sendMessage(
  attempt: Attempt,
  handler: Handler,
  { workflowId, runId, request }: xns.QueryRequest | xns.SignalRequest,
): Promise<unknown> {
  return attempt.remote.call(handler.key, { workflowId, runId }, ...unpack(handler, request));
}

export function sendUpdate(attempt: Attempt, update: Update, input: xns.UpdateRequest): Promise<unknown> {
  const { remote } = attempt;
  const options = updateOptions(attempt, input.updateWorkflowOptions?.updateId);
  const args = [targetOf(attempt, input), ...unpack(update, input.request), options];
  if (remote.onlyWaits(update.key)) return remote.call(update.key, ...args);
  return awaitUpdate(attempt, update, () => remote.call(memberNames.start(update.key), ...args));
}

export function updateOptions(attempt: Attempt, updateId: string | undefined): StartUpdateOptions {
  return { updateId: updateId || attempt.key, waitForStage: 'ACCEPTED' };
}

/** Sends the update, unless an earlier attempt saw it accepted, and waits for its result. */
export async function awaitUpdate(
  attempt: Attempt,
  update: Update,
  send: () => Promise<UpdateHandle<unknown>>,
): Promise<unknown> {
  const earlier = acceptedUpdate(attempt, update);
  try {
    if (earlier !== undefined) return await earlier.result();
  } catch (error) {
    // An update that was rejected is not kept. It had no effect, and sending it again brings the answer back.
    if (!(error instanceof WorkflowNotFoundError)) throw error;
  }
  const handle = await send();
  // With the run, so that a retry finds the update even if the workflow has continued, or its id is used again.
  attempt.record([handle.workflowId, handle.runId, handle.updateId]);
  return handle.result();
}

/** Details that Go recorded name no run here, and the update is then sent again under the same id. */
function acceptedUpdate({ details, remote }: Attempt, update: Update): UpdateHandle<unknown> | undefined {
  if (!Array.isArray(details)) return undefined;
  const [workflowId, runId, updateId] = details as [string, string, string];
  const handle = remote.typed.client?.workflow.getHandle(workflowId, runId).getUpdateHandle(updateId);
  return handle && typedUpdate(update, handle);
}

function targetOf({ remote }: Attempt, input: xns.UpdateRequest): WorkflowTarget {
  const { workflowId = '', runId, firstExecutionRunId } = input.updateWorkflowOptions ?? {};
  const { client } = remote.typed;
  if (!firstExecutionRunId || client === undefined) return { workflowId, runId };
  return client.workflow.getHandle(workflowId, runId || undefined, { firstExecutionRunId });
}
