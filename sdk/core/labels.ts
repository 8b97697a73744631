// A decision fits a recorded event when both have the same label. So a label holds exactly what replay insists on,
// and whatever it leaves out (arguments, timeouts, a timer's length) may change while workflows are in flight.
import type { HistoryEvent, MarkerRecordedEventAttributes } from '../../proto/generated/api.ts';
import { EventType } from '../../proto/generated/enums.ts';
import { LOCAL_ACTIVITY_MARKER, PATCH_MARKER, readPatch, readSideEffectId, SIDE_EFFECT_MARKER } from './markers.ts';

const quote = JSON.stringify;

export const labels = {
  timer: (id: string): string => `start timer ${id}`,
  timerCancel: (id: string): string => `cancel timer ${id}`,
  activity: (type: string, id: string): string => `schedule activity ${quote(type)} with id ${quote(id)}`,
  activityCancel: (eventId: number): string => `cancel the activity of event ${eventId}`,
  localActivity: (type: string, id: string): string => `run local activity ${quote(type)} with id ${quote(id)}`,
  child: (type: string, id: string): string => `start child ${quote(type)} with id ${quote(id)}`,
  signal: (name: string): string => `send signal ${quote(name)}`,
  patch: (id: string): string => `take patch ${quote(id)}`,
  sideEffect: (id: string): string => `record side effect ${quote(id)}`,
  updateAccept: (id: string): string => `accept update ${quote(id)}`,
  updateComplete: (id: string): string => `complete update ${quote(id)}`,
  workflowCancel: 'cancel another workflow',
  searchAttributes: 'upsert search attributes',
  memo: 'upsert the memo',
  complete: 'complete the workflow',
  fail: 'fail the workflow',
  cancel: 'end the workflow as cancelled',
  continueAsNew: 'continue as new',
} as const;

/** Nothing for an event that no command of the workflow caused. */
export function labelOf(event: HistoryEvent): string | undefined {
  switch (event.eventType) {
    case EventType.TimerStarted:
      return labels.timer(event.timerStartedEventAttributes?.timerId ?? '');
    case EventType.TimerCanceled:
      return labels.timerCancel(event.timerCanceledEventAttributes?.timerId ?? '');
    case EventType.ActivityTaskScheduled: {
      const scheduled = event.activityTaskScheduledEventAttributes;
      return labels.activity(scheduled?.activityType?.name ?? '', scheduled?.activityId ?? '');
    }
    case EventType.ActivityTaskCancelRequested:
      return labels.activityCancel(event.activityTaskCancelRequestedEventAttributes?.scheduledEventId ?? 0);
    case EventType.StartChildWorkflowExecutionInitiated: {
      const initiated = event.startChildWorkflowExecutionInitiatedEventAttributes;
      return labels.child(initiated?.workflowType?.name ?? '', initiated?.workflowId ?? '');
    }
    case EventType.SignalExternalWorkflowExecutionInitiated:
      return labels.signal(event.signalExternalWorkflowExecutionInitiatedEventAttributes?.signalName ?? '');
    case EventType.RequestCancelExternalWorkflowExecutionInitiated:
      return labels.workflowCancel;
    case EventType.MarkerRecorded:
      return event.markerRecordedEventAttributes && labelOfMarker(event.markerRecordedEventAttributes);
    case EventType.WorkflowExecutionUpdateAccepted:
      return labels.updateAccept(event.workflowExecutionUpdateAcceptedEventAttributes?.protocolInstanceId ?? '');
    case EventType.WorkflowExecutionUpdateCompleted:
      return labels.updateComplete(event.workflowExecutionUpdateCompletedEventAttributes?.meta?.updateId ?? '');
    case EventType.UpsertWorkflowSearchAttributes:
      return labels.searchAttributes;
    case EventType.WorkflowPropertiesModified:
      return labels.memo;
    case EventType.WorkflowExecutionCompleted:
      return labels.complete;
    case EventType.WorkflowExecutionFailed:
      return labels.fail;
    case EventType.WorkflowExecutionCanceled:
      return labels.cancel;
    case EventType.WorkflowExecutionContinuedAsNew:
      return labels.continueAsNew;
    case EventType.NexusOperationScheduled:
      return 'schedule a Nexus operation';
    default:
      return undefined;
  }
}

function labelOfMarker(marker: MarkerRecordedEventAttributes): string | undefined {
  switch (marker.markerName) {
    case PATCH_MARKER:
      return labels.patch(readPatch(marker).id);
    case SIDE_EFFECT_MARKER:
      return labels.sideEffect(readSideEffectId(marker));
    case LOCAL_ACTIVITY_MARKER:
      // It records a result, and is checked when that is handed to the workflow.
      return undefined;
    default:
      return `record marker ${quote(marker.markerName)}`;
  }
}
