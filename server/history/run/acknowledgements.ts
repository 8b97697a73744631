// Takes delivered messages out of the sender's outbox, and tells its run what came of them.
import { HistoryEvent, SignalExternalWorkflowExecutionFailedCause } from '../../../proto/generated/api.ts';
import { OutboxKind, type OutboxMessage } from '../../../proto/generated/records.ts';
import { recordChildClosed, recordChildRefused, recordChildStarted, sendChildCheck } from './children.ts';
import { type DeliveryResult, runWaitingFor } from './deliveries.ts';
import { recordCancelResult, recordSignalResult } from './external-requests.ts';
import type { Run } from './run.ts';
import type { Workflow } from './workflow.ts';
import { ensureWorkflowTask } from './workflow-task.ts';

export interface Delivery {
  readonly message: OutboxMessage;
  readonly result: DeliveryResult;
}

export function acknowledge(sender: Workflow, deliveries: readonly Delivery[]): void {
  let hasNews = false;
  for (const { message, result } of deliveries) {
    // A message that is no longer here was acknowledged by another node, or withdrawn.
    const stored = sender.outbox.get(message.id);
    if (stored?.originRunId !== message.originRunId || result.kind === 'busy') continue;
    sender.outbox.delete(message.id);
    const run = runWaitingFor(sender, message);
    if (run !== undefined && recordResult(run, message, result)) hasNews = true;
  }
  if (hasNews && sender.run !== undefined) ensureWorkflowTask(sender.run);
}

/** Returns whether it recorded an event. */
function recordResult(run: Run, message: OutboxMessage, result: DeliveryResult): boolean {
  switch (message.kind) {
    case OutboxKind.Signal:
      return recordSignalResult(run, HistoryEvent.decode(message.event), signalFailure(result));
    case OutboxKind.Cancel:
      return recordCancelResult(run, HistoryEvent.decode(message.event), result.kind === 'applied');
    case OutboxKind.StartChild:
    case OutboxKind.CheckChild:
      return recordChildResult(run, message, result);
    default:
      return false;
  }
}

function signalFailure({ kind }: DeliveryResult): SignalExternalWorkflowExecutionFailedCause | undefined {
  if (kind === 'applied') return undefined;
  if (kind === 'tooManySignals') return SignalExternalWorkflowExecutionFailedCause.SignalCountLimitExceeded;
  return SignalExternalWorkflowExecutionFailedCause.ExternalWorkflowExecutionNotFound;
}

function recordChildResult(run: Run, message: OutboxMessage, result: DeliveryResult): boolean {
  const child = run.children.get(message.initiatedEventId);
  if (child === undefined) return false;
  if (result.kind === 'childEnded') {
    recordChildClosed(run, child, result.end);
    return true;
  }
  const isNews = child.runId === '';
  if (result.kind === 'idTaken' && isNews) {
    recordChildRefused(run, child, HistoryEvent.decode(message.event));
    return true;
  }
  if (result.kind !== 'childStarted') return false;
  const started = recordChildStarted(run, child, result.runId);
  // The child may have reported its end to a run that a reset has replaced since.
  if (result.repeated) sendChildCheck(run, started);
  return isNews;
}
