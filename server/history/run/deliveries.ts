// Applies one workflow's outbox message to another. A message may arrive many times, and takes effect once.
import { HistoryEvent, type WorkflowExecution } from '../../../proto/generated/api.ts';
import { OutboxKind, type OutboxMessage } from '../../../proto/generated/records.ts';
import { type ChildEnd, recordChildClosed } from './children.ts';
import { terminateRun } from './close.ts';
import { SERVER_IDENTITY } from './events.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';
import { readPlan } from './run-plan.ts';
import { deliverSignal, isClosing, isFullOfSignals, requestCancel } from './signals.ts';
import { startChildRun } from './start.ts';
import type { Workflow } from './workflow.ts';
import { ensureWorkflowTask } from './workflow-task.ts';

/** What the sender is told. */
export type DeliveryResult =
  | { readonly kind: 'applied' | 'notFound' | 'tooManySignals' | 'idTaken' }
  /** Not now: the message stays in the outbox. */
  | { readonly kind: 'busy' }
  | { readonly kind: 'childStarted'; readonly runId: string; readonly repeated: boolean }
  /** The answer to a check. The caller reads how the chain ended, and passes on `childEnded`. */
  | { readonly kind: 'childNotRunning' }
  | { readonly kind: 'childEnded'; readonly end: ChildEnd };

const APPLIED: DeliveryResult = { kind: 'applied' };
const NOT_FOUND: DeliveryResult = { kind: 'notFound' };

export function messageReceiptKey(message: OutboxMessage): string {
  const needsOne = [OutboxKind.StartChild, OutboxKind.Signal, OutboxKind.Cancel].includes(message.kind);
  return needsOne ? receiptKey.message(message.originRunId, message.initiatedEventId) : '';
}

/** The run that a cancellation names. It may be a past one, which the caller must then read. */
export function messageRunId(message: OutboxMessage): string {
  if (message.kind !== OutboxKind.Cancel) return '';
  const initiated = HistoryEvent.decode(message.event).requestCancelExternalWorkflowExecutionInitiatedEventAttributes;
  return initiated?.workflowExecution?.runId ?? '';
}

export function deliverMessage(target: Workflow, senderId: string, message: OutboxMessage): DeliveryResult {
  const sender = { workflowId: senderId, runId: message.originRunId };
  switch (message.kind) {
    case OutboxKind.StartChild:
      return startChild(target, sender, message);
    case OutboxKind.Signal:
      return signal(target, sender, message);
    case OutboxKind.Cancel:
      return cancel(target, sender, message);
    case OutboxKind.ChildClosed:
      return reportChildClosed(target, message);
    case OutboxKind.TerminateChild:
    case OutboxKind.CancelChild:
      return applyClosePolicy(target, sender, message);
    case OutboxKind.CheckChild:
      return target.run?.isOpen && target.run.info.firstRunId === message.childFirstRunId
        ? APPLIED
        : { kind: 'childNotRunning' };
    default:
      throw new Error(`An outbox message has the unknown kind ${message.kind}.`);
  }
}

function startChild(target: Workflow, sender: WorkflowExecution, message: OutboxMessage): DeliveryResult {
  const key = messageReceiptKey(message);
  const receipt = target.receipts.get(key);
  if (receipt !== undefined) return { kind: 'childStarted', runId: receipt.runId, repeated: true };
  const event = HistoryEvent.decode(message.event);
  const initiated = event.startChildWorkflowExecutionInitiatedEventAttributes;
  // With TerminateIfRunning, a child of the parent's own id would end the parent.
  if (initiated === undefined || target.id === sender.workflowId) return { kind: 'idTaken' };
  const run = startChildRun(target, {
    plan: { ...readPlan(initiated), priority: message.priority },
    reusePolicy: initiated.workflowIdReusePolicy,
    origin: {
      parent: { initiatedEventId: message.initiatedEventId, ...sender },
      root: message.root,
      userMetadata: event.userMetadata,
    },
  });
  if (run === undefined) return { kind: 'idTaken' };
  target.receipts.put(key, { runId: run.info.runId });
  return { kind: 'childStarted', runId: run.info.runId, repeated: false };
}

function isChildOf(run: Run, sender: WorkflowExecution, message: OutboxMessage): boolean {
  const { parent } = run.info;
  return parent?.workflowId === sender.workflowId && message.senderRunIds.includes(parent.runId);
}

function signal(target: Workflow, sender: WorkflowExecution, message: OutboxMessage): DeliveryResult {
  const key = messageReceiptKey(message);
  if (target.receipts.get(key) !== undefined) return APPLIED;
  const initiated = HistoryEvent.decode(message.event).signalExternalWorkflowExecutionInitiatedEventAttributes;
  const run = target.currentRun(initiated?.workflowExecution?.runId ?? '');
  if (initiated === undefined || !run?.isOpen || target.id === sender.workflowId) return NOT_FOUND;
  if (initiated.childWorkflowOnly && !isChildOf(run, sender, message)) return NOT_FOUND;
  if (isFullOfSignals(run)) return { kind: 'tooManySignals' };
  if (isClosing(run)) return { kind: 'busy' };
  const { signalName, input, header } = initiated;
  const attributes = { signalName, input, header, identity: SERVER_IDENTITY, externalWorkflowExecution: sender };
  deliverSignal(run, { requestId: target.context.newId(), attributes });
  target.receipts.put(key, { runId: run.info.runId });
  return APPLIED;
}

function cancel(target: Workflow, sender: WorkflowExecution, message: OutboxMessage): DeliveryResult {
  const key = messageReceiptKey(message);
  if (target.receipts.get(key) !== undefined) return APPLIED;
  const initiated = HistoryEvent.decode(message.event).requestCancelExternalWorkflowExecutionInitiatedEventAttributes;
  const runId = target.findRun(initiated?.workflowExecution?.runId ?? '')?.info.runId;
  if (initiated === undefined || runId === undefined || target.id === sender.workflowId) return NOT_FOUND;
  const run = target.currentRun(runId);
  if (run?.isOpen) {
    if (initiated.childWorkflowOnly && !isChildOf(run, sender, message)) return NOT_FOUND;
    const attributes = {
      cause: initiated.reason,
      identity: SERVER_IDENTITY,
      externalInitiatedEventId: message.initiatedEventId,
      externalWorkflowExecution: sender,
    };
    requestCancel(run, { attributes });
  }
  target.receipts.put(key, { runId });
  return APPLIED;
}

/** The open run that holds the Initiated event which a message is about, whether it wrote it or a reset copied it. */
export function runWaitingFor(workflow: Workflow, message: OutboxMessage): Run | undefined {
  const { run } = workflow;
  return run?.isOpen && run.originOf(message.initiatedEventId) === message.originRunId ? run : undefined;
}

function reportChildClosed(parent: Workflow, message: OutboxMessage): DeliveryResult {
  const run = runWaitingFor(parent, message);
  const child = run?.children.get(message.initiatedEventId);
  if (run === undefined || child === undefined) return APPLIED;
  const { childFirstRunId: firstRunId, childLastRunId: lastRunId } = message;
  recordChildClosed(run, child, { firstRunId, lastRunId, lastEvent: HistoryEvent.decode(message.event) });
  ensureWorkflowTask(run);
  return APPLIED;
}

function applyClosePolicy(target: Workflow, sender: WorkflowExecution, message: OutboxMessage): DeliveryResult {
  const { run } = target;
  const parent = run?.info.parent;
  const isThatChild = parent?.runId === sender.runId && parent.initiatedEventId === message.initiatedEventId;
  if (!run?.isOpen || !isThatChild) return APPLIED;
  if (message.kind === OutboxKind.TerminateChild) {
    terminateRun(run, { reason: 'by parent close policy', identity: SERVER_IDENTITY });
  } else {
    requestCancel(run, { attributes: { identity: SERVER_IDENTITY, externalWorkflowExecution: sender } });
  }
  return APPLIED;
}
