// Works out from its events what a run was waiting for. Only a reset needs this: a live run's state is stored.

import { EventType, type HistoryEvent } from '../../../proto/generated/api.ts';
import { OutboxKind, PendingUpdate } from '../../../proto/generated/records.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import { trackActivity } from './activity-commands.ts';
import { resultOf } from './buffer.ts';
import { noteBuildId } from './build-ids.ts';
import { sendChildCheck, sendChildStart, trackChild } from './children.ts';
import { sendRequest } from './external-requests.ts';
import { adoptPlan } from './new-run.ts';
import { mergeMemo, mergeSearchAttributes } from './properties.ts';
import type { Run } from './run.ts';
import { readPlan } from './run-plan.ts';
import { trackAcceptedUpdate } from './update-messages.ts';

export interface ReadEvent {
  readonly event: HistoryEvent;
  readonly bytes: Uint8Array;
}

/** `events` begins with the first event, so an event's id gives its index. */
export function rebuildState(run: Run, events: readonly ReadEvent[]): void {
  for (const read of events) {
    followRun(run, read);
    followActivitiesAndTimers(run, read.event);
    followOtherWorkflows(run, read.event);
    followUpdates(run, read.event);
  }
  resendRequests(run, events);
}

function followRun(run: Run, { event, bytes }: ReadEvent): void {
  const started = event.workflowExecutionStartedEventAttributes;
  if (started !== undefined) adoptPlan(run, readPlan(started), event.userMetadata, bytes);
  const taskCompleted = event.workflowTaskCompletedEventAttributes;
  if (taskCompleted !== undefined) run.set({ lastStartedEventId: taskCompleted.startedEventId });
  noteBuildId(run, taskCompleted?.workerVersion?.buildId);
  if (event.eventType === EventType.WorkflowExecutionSignaled) run.set({ signalCount: run.state.signalCount + 1 });
  if (event.eventType === EventType.WorkflowExecutionCancelRequested) run.set({ cancelRequested: true });
  mergeMemo(run, event.workflowPropertiesModifiedEventAttributes?.upsertedMemo);
  mergeSearchAttributes(run, event.upsertWorkflowSearchAttributesEventAttributes?.searchAttributes);
}

function followActivitiesAndTimers(run: Run, event: HistoryEvent): void {
  const scheduled = event.activityTaskScheduledEventAttributes;
  if (scheduled !== undefined) trackActivity(run, event.eventId, scheduled);
  const cancelling = run.activities.get(event.activityTaskCancelRequestedEventAttributes?.scheduledEventId ?? 0);
  if (cancelling !== undefined) run.activities.put({ ...cancelling, cancelRequestedEventId: event.eventId });
  run.activities.delete(resultOf(event)?.openingEventId ?? 0);

  const timer = event.timerStartedEventAttributes;
  if (timer !== undefined) {
    const dueMs = timestampToMs(event.eventTime) + durationToMs(timer.startToFireTimeout);
    run.timers.put({ id: event.eventId, timerId: timer.timerId, dueMs });
  }
  run.timers.delete((event.timerFiredEventAttributes ?? event.timerCanceledEventAttributes)?.startedEventId ?? 0);
}

function followOtherWorkflows(run: Run, event: HistoryEvent): void {
  const id = event.eventId;
  trackChild(run, event);
  const started = event.childWorkflowExecutionStartedEventAttributes;
  const child = run.children.get(started?.initiatedEventId ?? 0);
  if (child !== undefined) {
    run.children.put({
      ...child,
      runId: started?.workflowExecution?.runId ?? '',
      startedEventId: id,
      header: undefined,
    });
  }
  run.children.delete(event.startChildWorkflowExecutionFailedEventAttributes?.initiatedEventId ?? 0);
  run.children.delete(resultOf(event)?.openingEventId ?? 0);

  if (event.eventType === EventType.SignalExternalWorkflowExecutionInitiated) run.outgoingSignals.put({ id });
  const signalAnswer =
    event.externalWorkflowExecutionSignaledEventAttributes ??
    event.signalExternalWorkflowExecutionFailedEventAttributes;
  run.outgoingSignals.delete(signalAnswer?.initiatedEventId ?? 0);

  if (event.eventType === EventType.RequestCancelExternalWorkflowExecutionInitiated) run.outgoingCancels.put({ id });
  const cancelAnswer =
    event.externalWorkflowExecutionCancelRequestedEventAttributes ??
    event.requestCancelExternalWorkflowExecutionFailedEventAttributes;
  run.outgoingCancels.delete(cancelAnswer?.initiatedEventId ?? 0);
}

function followUpdates(run: Run, event: HistoryEvent): void {
  const admitted = event.workflowExecutionUpdateAdmittedEventAttributes?.request;
  if (admitted !== undefined && run.updates.named(admitted.meta?.updateId ?? '') === undefined) {
    const { meta, requestId } = admitted;
    run.updates.put(PendingUpdate.create({ id: event.eventId, updateId: meta?.updateId ?? '', requestId }));
  }
  const accepted = event.workflowExecutionUpdateAcceptedEventAttributes;
  if (accepted !== undefined) {
    trackAcceptedUpdate(run, accepted.protocolInstanceId, event.eventId, accepted.acceptedRequest?.requestId ?? '');
  }
  const completedId = event.workflowExecutionUpdateCompletedEventAttributes?.meta?.updateId;
  const completed = completedId === undefined ? undefined : run.updates.named(completedId);
  if (completed !== undefined) run.updates.delete(completed.id);
}

/**
 * The answers to these may have gone to the old run. They are sent again under their first identity, so a receiver
 * that has seen one does nothing but answer again.
 */
function resendRequests(run: Run, events: readonly ReadEvent[]): void {
  for (const { event, bytes } of events) {
    const id = event.eventId;
    const child = run.children.get(id);
    if (child?.runId === '') sendChildStart(run, event, bytes);
    else if (child !== undefined) sendChildCheck(run, child);

    const signalled = event.signalExternalWorkflowExecutionInitiatedEventAttributes?.workflowExecution;
    if (signalled !== undefined && run.outgoingSignals.get(id) !== undefined) {
      sendRequest(run, OutboxKind.Signal, { workflowId: signalled.workflowId, id, bytes });
    }
    const cancelled = event.requestCancelExternalWorkflowExecutionInitiatedEventAttributes?.workflowExecution;
    if (cancelled !== undefined && run.outgoingCancels.get(id) !== undefined) {
      sendRequest(run, OutboxKind.Cancel, { workflowId: cancelled.workflowId, id, bytes });
    }
  }
}
