// While a worker holds a workflow task, the events of its commands must follow that task's own. What arrives from
// elsewhere in the meantime is buffered: durable, but without an id, and unseen by readers until the task ends.
import { HistoryEvent } from '../../../proto/generated/api.ts';
import { appendEvent, encodeEvent, type NewEvent } from './events.ts';
import type { Run } from './run.ts';
import { isHeld, keepSpeculativeTask } from './task-events.ts';

/** Stands for the id of a buffered event. It is filled in when the buffer is flushed. */
export const BUFFERED = 0;

export interface BufferedEvent {
  readonly bufferId: number;
  readonly event: HistoryEvent;
}

/** Records an event that did not come from a workflow task. Returns its id, or `BUFFERED`. */
export function recordEvent(run: Run, event: NewEvent): number {
  keepSpeculativeTask(run);
  if (!isHeld(run.state.task)) return appendEvent(run, event);
  bufferEvent(run, event);
  return BUFFERED;
}

export function bufferEvent(run: Run, event: NewEvent): void {
  const id = run.state.lastBufferedId + 1;
  const bytes = encodeEvent(event, BUFFERED, run.context.nowMs);
  run.buffered.put({ id, event: bytes });
  run.set({ lastBufferedId: id, bufferedBytes: run.state.bufferedBytes + bytes.length });
}

export function bufferedEvents(run: Run): BufferedEvent[] {
  return run.buffered.all().map(({ id, event }) => ({ bufferId: id, event: HistoryEvent.decode(event) }));
}

/** Moves the buffered events into history, and returns whether there were any. */
export function flushBuffer(run: Run): boolean {
  if (run.state.lastBufferedId === 0) return false;
  const events = bufferedEvents(run).map(({ event }) => event);
  run.buffered.clear();
  run.set({ lastBufferedId: 0, bufferedBytes: 0 });

  // Temporal puts the results of activities and children last. Workflows that race them against signals see that order.
  const results = events.filter((event) => resultOf(event) !== undefined);
  const others = events.filter((event) => resultOf(event) === undefined);
  const startedEventIds = new Map<number, number>();
  for (const event of others) noteEventId(run, event, appendEvent(run, event), startedEventIds);
  for (const event of results) {
    const result = resultOf(event);
    const startedEventId = startedEventIds.get(result?.openingEventId ?? 0);
    if (result !== undefined && startedEventId !== undefined) Object.assign(result.attributes, { startedEventId });
    appendEvent(run, event);
  }
  return events.length > 0;
}

/** Tells whatever refers to a buffered event which id it got. */
function noteEventId(run: Run, event: HistoryEvent, eventId: number, startedEventIds: Map<number, number>): void {
  const activityStarted = event.activityTaskStartedEventAttributes;
  if (activityStarted !== undefined) startedEventIds.set(activityStarted.scheduledEventId, eventId);

  const childStarted = event.childWorkflowExecutionStartedEventAttributes;
  if (childStarted !== undefined) {
    startedEventIds.set(childStarted.initiatedEventId, eventId);
    const child = run.children.get(childStarted.initiatedEventId);
    if (child !== undefined) run.children.put({ ...child, startedEventId: eventId });
  }

  const requestId = event.workflowExecutionOptionsUpdatedEventAttributes?.attachedRequestId;
  if (requestId) run.setProperties({ attachedRequests: { ...run.properties.attachedRequests, [requestId]: eventId } });
}

/** If the event ends an activity or a child: its attributes, and the id of the event that began it. */
export function resultOf(event: HistoryEvent): { attributes: object; openingEventId: number } | undefined {
  const activity =
    event.activityTaskCompletedEventAttributes ??
    event.activityTaskFailedEventAttributes ??
    event.activityTaskTimedOutEventAttributes ??
    event.activityTaskCanceledEventAttributes;
  if (activity !== undefined) return { attributes: activity, openingEventId: activity.scheduledEventId };
  const child =
    event.childWorkflowExecutionCompletedEventAttributes ??
    event.childWorkflowExecutionFailedEventAttributes ??
    event.childWorkflowExecutionTimedOutEventAttributes ??
    event.childWorkflowExecutionCanceledEventAttributes ??
    event.childWorkflowExecutionTerminatedEventAttributes;
  return child && { attributes: child, openingEventId: child.initiatedEventId };
}
