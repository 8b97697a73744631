// The sender's side of a signal or a cancellation for another workflow. The receiver's side is in deliveries.ts.
import {
  CancelExternalWorkflowExecutionFailedCause,
  EventType,
  type HistoryEvent,
  type RequestCancelExternalWorkflowExecutionCommandAttributes,
  type SignalExternalWorkflowExecutionCommandAttributes,
  type SignalExternalWorkflowExecutionFailedCause,
  WorkflowTaskFailedCause,
} from '../../../proto/generated/api.ts';
import { OutboxKind } from '../../../proto/generated/records.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import { checkPayloads, optionalRunId, requiredId } from '../../common/validation.ts';
import { recordEvent } from './buffer.ts';
import { appendCommandEvent, type CommandContext, checkPendingLimit, checkSameNamespace } from './command-context.ts';
import type { Run } from './run.ts';

export function initiateSignal(
  context: CommandContext,
  command: SignalExternalWorkflowExecutionCommandAttributes,
): void {
  const { run } = context;
  const { limits, namespace } = run.context;
  const { input, header, control, childWorkflowOnly } = command;
  checkSameNamespace(run, command.namespace);
  const workflowId = requiredId('execution.workflow_id', command.execution?.workflowId, limits);
  const runId = optionalRunId('execution.run_id', command.execution?.runId ?? '');
  const signalName = requiredId('signal_name', command.signalName, limits);
  checkPendingLimit(
    run,
    run.outgoingSignals.size,
    'pendingSignals',
    WorkflowTaskFailedCause.PendingSignalsLimitExceeded,
  );
  checkPayloads('input', input, limits);
  const { id, bytes } = appendCommandEvent(context, {
    eventType: EventType.SignalExternalWorkflowExecutionInitiated,
    signalExternalWorkflowExecutionInitiatedEventAttributes: {
      workflowTaskCompletedEventId: context.completedEventId,
      namespace: command.namespace,
      namespaceId: namespace.id,
      workflowExecution: { workflowId, runId },
      signalName,
      input,
      header,
      control,
      childWorkflowOnly,
    },
  });
  sendRequest(run, OutboxKind.Signal, { workflowId, id, bytes });
}

export function initiateCancel(
  context: CommandContext,
  command: RequestCancelExternalWorkflowExecutionCommandAttributes,
): void {
  const { run } = context;
  const { control, childWorkflowOnly, reason } = command;
  checkSameNamespace(run, command.namespace);
  const workflowId = requiredId('workflow_id', command.workflowId, run.context.limits);
  const runId = optionalRunId('run_id', command.runId);
  if (context.startedChildIds.has(workflowId)) {
    throw invalidArgument(`Child ${quote(workflowId)} cannot be started and cancelled by the same workflow task.`);
  }
  const cause = WorkflowTaskFailedCause.PendingRequestCancelLimitExceeded;
  checkPendingLimit(run, run.outgoingCancels.size, 'pendingCancels', cause);
  const { id, bytes } = appendCommandEvent(context, {
    eventType: EventType.RequestCancelExternalWorkflowExecutionInitiated,
    requestCancelExternalWorkflowExecutionInitiatedEventAttributes: {
      workflowTaskCompletedEventId: context.completedEventId,
      namespace: command.namespace,
      namespaceId: run.context.namespace.id,
      workflowExecution: { workflowId, runId },
      control,
      childWorkflowOnly,
      reason,
    },
  });
  sendRequest(run, OutboxKind.Cancel, { workflowId, id, bytes });
}

/** Sends the request of an Initiated event, and waits for its answer. */
export function sendRequest(
  run: Run,
  kind: OutboxKind.Signal | OutboxKind.Cancel,
  initiated: { workflowId: string; id: number; bytes: Uint8Array },
): void {
  const { id } = initiated;
  (kind === OutboxKind.Signal ? run.outgoingSignals : run.outgoingCancels).put({ id });
  run.workflow.send({
    kind,
    targetWorkflowId: initiated.workflowId,
    originRunId: run.originOf(id),
    initiatedEventId: id,
    event: initiated.bytes,
    senderRunIds: [run.info.runId, ...run.info.ancestors.map((ancestor) => ancestor.runId)],
  });
}

/** Returns whether the run was waiting for this answer. */
export function recordSignalResult(
  run: Run,
  initiatedEvent: HistoryEvent,
  cause: SignalExternalWorkflowExecutionFailedCause | undefined,
): boolean {
  const initiatedEventId = initiatedEvent.eventId;
  const initiated = initiatedEvent.signalExternalWorkflowExecutionInitiatedEventAttributes;
  if (initiated === undefined || run.outgoingSignals.get(initiatedEventId) === undefined) return false;
  run.outgoingSignals.delete(initiatedEventId);
  const { name: namespace, id: namespaceId } = run.context.namespace;
  const { workflowExecution, control } = initiated;
  const common = { namespace, namespaceId, workflowExecution, control, initiatedEventId };
  if (cause === undefined) {
    recordEvent(run, {
      eventType: EventType.ExternalWorkflowExecutionSignaled,
      externalWorkflowExecutionSignaledEventAttributes: common,
    });
  } else {
    recordEvent(run, {
      eventType: EventType.SignalExternalWorkflowExecutionFailed,
      signalExternalWorkflowExecutionFailedEventAttributes: { ...common, cause },
    });
  }
  return true;
}

/** Returns whether the run was waiting for this answer. */
export function recordCancelResult(run: Run, initiatedEvent: HistoryEvent, found: boolean): boolean {
  const initiatedEventId = initiatedEvent.eventId;
  const initiated = initiatedEvent.requestCancelExternalWorkflowExecutionInitiatedEventAttributes;
  if (initiated === undefined || run.outgoingCancels.get(initiatedEventId) === undefined) return false;
  run.outgoingCancels.delete(initiatedEventId);
  const { name: namespace, id: namespaceId } = run.context.namespace;
  const { workflowExecution } = initiated;
  const common = { namespace, namespaceId, workflowExecution, initiatedEventId };
  if (found) {
    recordEvent(run, {
      eventType: EventType.ExternalWorkflowExecutionCancelRequested,
      externalWorkflowExecutionCancelRequestedEventAttributes: common,
    });
  } else {
    const cause = CancelExternalWorkflowExecutionFailedCause.ExternalWorkflowExecutionNotFound;
    recordEvent(run, {
      eventType: EventType.RequestCancelExternalWorkflowExecutionFailed,
      requestCancelExternalWorkflowExecutionFailedEventAttributes: { ...common, cause },
    });
  }
  return true;
}
