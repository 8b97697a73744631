// What callers can tell a running workflow: a signal, or a request to cancel.
import type { Init } from '../../../proto/codec.ts';
import {
  EventType,
  type Link,
  ResourceExhaustedCause,
  type WorkflowExecutionCancelRequestedEventAttributes,
  type WorkflowExecutionSignaledEventAttributes,
} from '../../../proto/generated/api.ts';
import { invalidArgument, resourceExhausted } from '../../common/errors.ts';
import { limitFlag } from '../../common/limits.ts';
import { recordEvent } from './buffer.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';
import { isHeld } from './task-events.ts';
import type { Workflow } from './workflow.ts';
import { ensureWorkflowTask } from './workflow-task.ts';

export interface Signal {
  readonly requestId: string;
  readonly attributes: Init<WorkflowExecutionSignaledEventAttributes>;
  readonly links?: readonly Link[];
}

export interface Cancellation {
  readonly attributes: Init<WorkflowExecutionCancelRequestedEventAttributes>;
  readonly links?: readonly Link[];
}

/** Returns the id of the run that has the signal. */
export function signalWorkflow(workflow: Workflow, runId: string, signal: Signal): string {
  const key = receiptKey.signal(signal.requestId);
  const receipt = workflow.receipts.get(key);
  if (receipt !== undefined) return receipt.runId;
  const run = workflow.requireOpenRun(runId);
  deliverSignal(run, signal);
  workflow.receipts.put(key, { runId: run.info.runId, firstRunId: run.info.firstRunId });
  return run.info.runId;
}

/** While this holds, signals are turned away, so that a steady stream of them cannot keep a run from closing. */
export function isClosing(run: Run): boolean {
  return run.state.closeAttempted && isHeld(run.state.task);
}

export function isFullOfSignals(run: Run): boolean {
  return run.state.signalCount >= run.context.limits.signalsPerRun;
}

export function deliverSignal(run: Run, signal: Signal): void {
  if (isFullOfSignals(run)) {
    throw invalidArgument(
      `This run has had ${run.state.signalCount} signals, which is the limit. ` +
        `Continue as new, or raise ${limitFlag('signalsPerRun')}.`,
    );
  }
  if (isClosing(run)) {
    throw resourceExhausted(ResourceExhaustedCause.BusyWorkflow, 'The workflow is closing. Send the signal again.');
  }
  recordSignal(run, signal);
  // A signal does not cut short a start delay or the wait for a cron time.
  if (!run.state.awaitsFirstTask) ensureWorkflowTask(run);
}

export function recordSignal(run: Run, { requestId, attributes, links }: Signal): void {
  recordEvent(run, {
    eventType: EventType.WorkflowExecutionSignaled,
    links,
    workflowExecutionSignaledEventAttributes: Object.assign({}, attributes, { requestId }),
  });
  run.set({ signalCount: run.state.signalCount + 1 });
}

/** Cancelling a run that has closed, or cancelling twice, succeeds and does nothing. */
export function cancelWorkflow(
  workflow: Workflow,
  target: { runId: string; firstRunId: string; requestId: string },
  cancellation: Cancellation,
): void {
  const key = receiptKey.cancel(target.requestId);
  if (workflow.receipts.get(key) !== undefined) return;
  const { info } = workflow.requireRun(target.firstRunId === '' ? target.runId : '');
  const run = workflow.currentRun(info.runId);
  if (run?.isOpen) {
    if (target.firstRunId !== '' && target.firstRunId !== info.firstRunId)
      throw workflow.runNotFound(target.firstRunId);
    requestCancel(run, cancellation);
  }
  workflow.receipts.put(key, { runId: info.runId });
}

export function requestCancel(run: Run, { attributes, links }: Cancellation): void {
  if (run.state.cancelRequested) return;
  recordEvent(run, {
    eventType: EventType.WorkflowExecutionCancelRequested,
    links,
    workflowExecutionCancelRequestedEventAttributes: attributes,
  });
  run.set({ cancelRequested: true });
  ensureWorkflowTask(run);
}
