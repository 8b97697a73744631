// How a workflow, an update or a query ended.
import type { Init } from '../../../proto/codec.ts';
import type * as admin from '../../../proto/generated/admin.ts';
import {
  Failure,
  type HistoryEvent,
  HistoryEventFilterType,
  type Payloads,
  QueryFailedFailure,
} from '../../../proto/generated/api.ts';
import { ServiceError } from '../../common/errors.ts';
import { printList } from '../../common/json-text.ts';
import type { Backend } from './backend.ts';
import { type Format, isNothing, payloadText, showList, showText } from './outputs.ts';

const FAILURE_KINDS = {
  applicationFailureInfo: 'Application',
  timeoutFailureInfo: 'Timeout',
  canceledFailureInfo: 'Canceled',
  terminatedFailureInfo: 'Terminated',
  serverFailureInfo: 'Server',
  resetWorkflowFailureInfo: 'Reset',
  activityFailureInfo: 'Activity',
  childWorkflowExecutionFailureInfo: 'ChildWorkflow',
} satisfies Partial<Record<keyof Failure, string>>;

/** The event that closed a run. If the run is open, this waits for it. */
export async function readCloseEvent(backend: Backend, execution: admin.RunRef): Promise<HistoryEvent> {
  const request = { execution, waitNewEvent: true, historyEventFilterType: HistoryEventFilterType.CloseEvent };
  for (;;) {
    const [event] = (await backend.call('GetWorkflowExecutionHistory', request)).history?.events ?? [];
    if (event !== undefined) return event;
    backend.checkMayWait();
  }
}

/** Waits through retries and continue-as-new for the run that ends the workflow. */
export async function awaitLastRun(
  backend: Backend,
  { workflowId, runId: firstRunId }: admin.RunRef,
): Promise<{ runId: string; closeEvent: HistoryEvent }> {
  let runId = firstRunId;
  for (;;) {
    const closeEvent = await readCloseEvent(backend, { workflowId, runId });
    if (nextRunId(closeEvent) === '') return { runId, closeEvent };
    runId = nextRunId(closeEvent);
    backend.checkMayWait();
  }
}

/** Empty unless the event closes a run and another takes over. */
export function nextRunId(event: HistoryEvent): string {
  const attributes =
    event.workflowExecutionContinuedAsNewEventAttributes ??
    event.workflowExecutionCompletedEventAttributes ??
    event.workflowExecutionFailedEventAttributes ??
    event.workflowExecutionTimedOutEventAttributes;
  return attributes?.newExecutionRunId ?? '';
}

/** Temporal's API reports a query that the worker could not answer as an error, and not as an outcome. */
export function findQueryFailure(error: unknown): Failure | undefined {
  if (!(error instanceof ServiceError)) return undefined;
  const detail = error.details.find(({ type_url }) => type_url.endsWith(`/${QueryFailedFailure.typeName}`));
  if (detail === undefined) return undefined;
  return QueryFailedFailure.decode(detail.value).failure ?? Failure.create({ message: error.message });
}

export function showClose(event: HistoryEvent, format: Format): Init<admin.Outcome> {
  const {
    workflowExecutionCompletedEventAttributes: completed,
    workflowExecutionFailedEventAttributes: failed,
    workflowExecutionCanceledEventAttributes: canceled,
    workflowExecutionTerminatedEventAttributes: terminated,
    workflowExecutionTimedOutEventAttributes: timedOut,
  } = event;
  const stopped = (status: string, type: string, message: string, details?: Payloads): Init<admin.Outcome> => ({
    status,
    failure: { type, message, ...showList('details', details, format) },
  });
  if (completed !== undefined) return showSuccess(completed.result, format);
  if (failed !== undefined) return { status: 'Failed', failure: showFailure(failed.failure, format) };
  if (canceled !== undefined) return stopped('Canceled', 'Canceled', 'The workflow was canceled.', canceled.details);
  if (terminated !== undefined) {
    return stopped('Terminated', 'Terminated', terminated.reason || 'The workflow was terminated.', terminated.details);
  }
  return timedOut === undefined
    ? { status: 'ContinuedAsNew' }
    : stopped('TimedOut', 'Timeout', 'The workflow timed out.');
}

export function showSuccess(result: Payloads | undefined, format: Format): Init<admin.Outcome> {
  const [first, ...others] = result?.payloads ?? [];
  if (first === undefined || (others.length === 0 && isNothing(first))) return { status: 'Completed' };
  const text = others.length === 0 ? payloadText(first) : printList([first, ...others].map(payloadText));
  return { status: 'Completed', ...showText('result', text, format) };
}

export function showFailure(failure: Failure | undefined, format: Format): Init<admin.Failure> | undefined {
  if (failure === undefined) return undefined;
  const { message, stackTrace, applicationFailureInfo, canceledFailureInfo, timeoutFailureInfo } = failure;
  const kind = Object.entries(FAILURE_KINDS).find(([field]) => failure[field as keyof Failure] !== undefined);
  const details =
    applicationFailureInfo?.details ?? canceledFailureInfo?.details ?? timeoutFailureInfo?.lastHeartbeatDetails;
  return {
    message,
    type: applicationFailureInfo?.type || kind?.[1],
    stackTrace,
    ...showList('details', details, format),
    encodedAttributesJson: failure.encodedAttributes && payloadText(failure.encodedAttributes),
    cause: showFailure(failure.cause, format),
  };
}
