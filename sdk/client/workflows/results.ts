// Waits for a workflow to end, from run to run.
import { type HistoryEvent, HistoryEventFilterType, type WorkflowExecutionInfo } from '../../../proto/generated/api.ts';
import { IllegalStateError } from '../../common/errors.ts';
import {
  CancelledFailure,
  fromWireRetryState,
  rootCause,
  TerminatedFailure,
  TimeoutFailure,
} from '../../common/failures.ts';
import { WorkflowContinuedAsNewError, WorkflowFailedError } from '../errors.ts';
import type { Gateway } from '../gateway.ts';
import { longPoll } from '../paging.ts';
import { describeWorkflow } from './calls.ts';
import type { WorkflowExecution } from './descriptions.ts';
import { explainWorkflowCall } from './explain.ts';

/** Who a history says terminated the run that a reset replaced. */
const RESETTER_IDENTITY = 'history-resetter';

export async function awaitResult(gateway: Gateway, first: WorkflowExecution, followRuns: boolean): Promise<unknown> {
  let execution = first;
  for (;;) {
    const event = await awaitCloseEvent(gateway, execution);
    const nextRunId = followRuns ? await findNextRun(gateway, execution, event) : undefined;
    if (!nextRunId) return readOutcome(gateway, event);
    execution = { workflowId: first.workflowId, runId: nextRunId };
  }
}

function awaitCloseEvent(gateway: Gateway, execution: WorkflowExecution): Promise<HistoryEvent> {
  const request = {
    execution,
    waitNewEvent: true,
    skipArchival: true,
    historyEventFilterType: HistoryEventFilterType.CloseEvent,
  };
  const explain = explainWorkflowCall('get the result of', execution);
  let nextPageToken: Uint8Array | undefined;
  return longPoll(async () => {
    const page = await gateway.call('GetWorkflowExecutionHistory', { ...request, nextPageToken }, explain);
    nextPageToken = page.nextPageToken;
    return page.history?.events.at(-1);
  });
}

async function findNextRun(gateway: Gateway, run: WorkflowExecution, event: HistoryEvent): Promise<string | undefined> {
  if (event.workflowExecutionTerminatedEventAttributes?.identity === RESETTER_IDENTITY) return findReset(gateway, run);
  const closing =
    event.workflowExecutionCompletedEventAttributes ??
    event.workflowExecutionFailedEventAttributes ??
    event.workflowExecutionTimedOutEventAttributes ??
    event.workflowExecutionContinuedAsNewEventAttributes;
  return closing?.newExecutionRunId;
}

/** The event does not name the run that took over, so the descriptions are asked. */
async function findReset(gateway: Gateway, { workflowId, runId }: WorkflowExecution): Promise<string | undefined> {
  const replaced = await describeWorkflow(gateway, { workflowExecution: { workflowId, runId } });
  const runIdOf = (info: WorkflowExecutionInfo | undefined): string | undefined => info?.execution?.runId;
  if (!runId) return runIdOf(replaced.workflowExecutionInfo);
  if (replaced.workflowExtendedInfo?.resetRunId) return replaced.workflowExtendedInfo.resetRunId;

  // The reset went back to an earlier run, which alone records it. The latest run tells if the chain went on.
  const { workflowExecutionInfo: latest } = await describeWorkflow(gateway, { workflowExecution: { workflowId } });
  const isSameChain = latest?.firstRunId === replaced.workflowExecutionInfo?.firstRunId;
  return isSameChain && runIdOf(latest) !== runId ? runIdOf(latest) : undefined;
}

async function readOutcome(gateway: Gateway, event: HistoryEvent): Promise<unknown> {
  const completed = event.workflowExecutionCompletedEventAttributes;
  if (completed === undefined) throw await readError(gateway, event);
  const [result] = await gateway.readValues(completed.result);
  return result;
}

async function readError(gateway: Gateway, event: HistoryEvent): Promise<Error> {
  const {
    workflowExecutionFailedEventAttributes: failed,
    workflowExecutionCanceledEventAttributes: cancelled,
    workflowExecutionTerminatedEventAttributes: terminated,
    workflowExecutionTimedOutEventAttributes: timedOut,
    workflowExecutionContinuedAsNewEventAttributes: continued,
  } = event;
  if (failed) {
    const cause = await gateway.readFailure(failed.failure);
    const message = withReason('Workflow execution failed', rootCause(cause));
    return new WorkflowFailedError(message, cause, fromWireRetryState(failed.retryState));
  }
  if (cancelled) {
    const cause = new CancelledFailure('Workflow canceled', await gateway.readValues(cancelled.details));
    return new WorkflowFailedError('Workflow execution cancelled', withoutStack(cause), 'NON_RETRYABLE_FAILURE');
  }
  if (terminated) {
    const cause = new TerminatedFailure(terminated.reason || 'Workflow execution terminated');
    const message = withReason('Workflow execution terminated', terminated.reason);
    return new WorkflowFailedError(message, withoutStack(cause), 'NON_RETRYABLE_FAILURE');
  }
  if (timedOut) {
    const cause = new TimeoutFailure('Workflow execution timed out', undefined, 'START_TO_CLOSE');
    return new WorkflowFailedError(cause.message, withoutStack(cause), fromWireRetryState(timedOut.retryState));
  }
  if (continued) {
    return new WorkflowContinuedAsNewError('Workflow execution continued as new', continued.newExecutionRunId);
  }
  return new IllegalStateError(`The run closed with an event of the unknown type ${event.eventType}. Upgrade perdure.`);
}

export function withReason(message: string, reason: string | undefined): string {
  return reason ? `${message}: ${reason}` : message;
}

/** The stack would show where the client made this failure, which says nothing about the workflow. */
function withoutStack(failure: Error): Error {
  failure.stack = '';
  return failure;
}
