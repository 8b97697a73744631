// What a batch operation does to one run. Each action is safe to repeat, because a page is done again after a crash.
import {
  type BatchOperationReset,
  EventType,
  HistoryEvent,
  Link,
  ResetType,
  type StartBatchOperationRequest,
} from '../../proto/generated/api.ts';
import { PeerCalls } from '../../proto/generated/peers.ts';
import { type Cluster, routed } from '../common/cluster.ts';
import { readStored } from '../common/damage.ts';
import { failedPrecondition } from '../common/errors.ts';
import type { History } from '../history/history.ts';
import { readActivityBatch } from '../history/run/activity-actions.ts';
import { activityReceiptKey, controlActivities } from '../history/run/activity-requests.ts';
import { terminateWorkflow } from '../history/run/close.ts';
import { deleteRun } from '../history/run/deletion.ts';
import { receiptKey } from '../history/run/receipts.ts';
import { reapplyOptions } from '../history/run/reset.ts';
import { cancelWorkflow, signalWorkflow } from '../history/run/signals.ts';
import type { Workflow } from '../history/run/workflow.ts';
import { type WorkflowRef, workflowRef } from '../history/workflow-ref.ts';
import { shardOf } from '../store/keys.ts';

export interface BatchTarget {
  readonly ref: WorkflowRef;
  /** Empty for the current run. */
  readonly runId: string;
  /** If set, an action on an open run follows the chain, should the run have been continued. */
  readonly firstRunId: string;
}

export type Act = (request: StartBatchOperationRequest, attemptId: string, target: BatchTarget) => Promise<unknown>;

export function actOnAnyNode(history: History, cluster: Cluster): Act {
  const act = routed(cluster, PeerCalls.methods.ActForBatch, async (action) => {
    const { request, attemptId, namespaceId, workflowId, runId, firstRunId } = action;
    const target = { ref: workflowRef(namespaceId, workflowId), runId, firstRunId };
    await actOn(history, request as StartBatchOperationRequest, attemptId, target);
    return {};
  });
  return (whole, attemptId, { ref: { namespaceId, workflowId, key }, runId, firstRunId }) => {
    const request = { ...whole, executions: [] };
    return act(shardOf(key), { request, attemptId, namespaceId, workflowId, runId, firstRunId });
  };
}

async function actOn(
  history: History,
  request: StartBatchOperationRequest,
  attemptId: string,
  { ref, runId, firstRunId }: BatchTarget,
): Promise<void> {
  const { engine } = history;
  const { reason, signalOperation, cancellationOperation, terminationOperation, deletionOperation, resetOperation } =
    request;
  // One for each chain: resetting two of its runs would only have the second undo the first.
  const requestId = `batch/${attemptId}/${firstRunId || runId}`;
  const links = [Link.create({ batchJob: { jobId: request.jobId } })];
  const runIdOf = ({ run }: Workflow): string => (run?.info.firstRunId === firstRunId ? '' : runId);
  const onActivities = readActivityBatch(request);

  if (onActivities !== undefined) {
    const asked = { ...onActivities, requestId };
    await engine.transact(ref, {
      receiptKeys: () => [activityReceiptKey(asked)],
      apply: (workflow) => controlActivities(workflow, runIdOf(workflow), asked),
    });
  } else if (signalOperation !== undefined) {
    const { signal: signalName, input, header, identity } = signalOperation;
    const signal = { requestId, links, attributes: { signalName, input, header, identity } };
    await engine.transact(ref, {
      receiptKeys: () => [receiptKey.signal(requestId)],
      apply: (workflow) => signalWorkflow(workflow, runIdOf(workflow), signal),
    });
  } else if (cancellationOperation !== undefined) {
    const attributes = { cause: reason, identity: cancellationOperation.identity };
    await engine.transact(ref, {
      runIds: [runId],
      receiptKeys: () => [receiptKey.cancel(requestId)],
      apply: (workflow) => cancelWorkflow(workflow, { runId, firstRunId, requestId }, { attributes, links }),
    });
  } else if (terminationOperation !== undefined) {
    const { details, identity } = terminationOperation;
    const key = receiptKey.terminate(requestId);
    await engine.transact(ref, {
      receiptKeys: () => [key],
      apply: (workflow) => {
        // The chain may be open again, after a reset.
        if (workflow.receipts.get(key) !== undefined) return;
        terminateWorkflow(workflow, { runId, firstRunId }, { reason, details, identity }, links);
        workflow.receipts.put(key, { runId: workflow.requireRun('').info.runId });
      },
    });
  } else if (deletionOperation !== undefined) {
    await engine.transact(ref, {
      runIds: [runId],
      apply: (workflow) => deleteRun(workflow, runId, { keepReceipts: true }),
    });
  } else if (resetOperation !== undefined) {
    const { options, resetReapplyType } = resetOperation;
    const reapply = reapplyOptions(
      options?.resetReapplyType ?? resetReapplyType,
      options?.resetReapplyExcludeTypes ?? [],
    );
    const finishEventId = await findResetPoint(history, ref, runId, resetOperation);
    await history.resets.reset(ref, { requestId, baseRunId: runId, finishEventId, reason, ...reapply });
  }
}

export async function findResetPoint(
  { engine, events }: History,
  ref: WorkflowRef,
  runId: string,
  { options, resetType }: BatchOperationReset,
): Promise<number> {
  if (options?.workflowTaskId) return options.workflowTaskId;
  const wantsLast =
    options === undefined ? resetType === ResetType.LastWorkflowTask : options.lastWorkflowTask !== undefined;
  const buildId = options?.buildId ?? '';
  const { nextEventId } = await engine.inspect(ref, {
    runIds: [runId],
    apply: (workflow) => workflow.requireRun(runId).state,
  });

  let lastCompletedId = 0;
  let scheduledId = 0;
  for await (const bytes of events.readAll({ key: ref.key, runId }, 1, nextEventId)) {
    const event = readStored('history', () => HistoryEvent.decode(bytes));
    if (event.eventType === EventType.WorkflowTaskScheduled) scheduledId ||= event.eventId;
    const completed = event.workflowTaskCompletedEventAttributes;
    if (completed === undefined || (buildId !== '' && completed.workerVersion?.buildId !== buildId)) continue;
    if (!wantsLast) return event.eventId;
    lastCompletedId = event.eventId;
  }
  if (lastCompletedId !== 0) return lastCompletedId;
  // No task has completed, as when a bug fails the very first.
  if (buildId === '' && scheduledId !== 0) return scheduledId + 1;
  throw failedPrecondition(`Run ${runId} has no workflow task to reset to.`);
}
