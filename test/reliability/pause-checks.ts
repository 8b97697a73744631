import { EventType, type HistoryEvent } from '../../proto/generated/api.ts';

/** Pauses and resumes take turns, and between them no workflow task is scheduled or started. */
export function* checkPauses(events: readonly HistoryEvent[]): Iterable<string> {
  let isPaused = false;
  for (const { eventId, eventType } of events) {
    const isTask = eventType === EventType.WorkflowTaskScheduled || eventType === EventType.WorkflowTaskStarted;
    if (isPaused && isTask) yield `has ${EventType[eventType]} as event ${eventId}, while it was paused`;
    if (eventType !== EventType.WorkflowExecutionPaused && eventType !== EventType.WorkflowExecutionUnpaused) continue;
    const pauses: boolean = eventType === EventType.WorkflowExecutionPaused;
    if (pauses === isPaused) yield `has ${EventType[eventType]} out of turn, as event ${eventId}`;
    isPaused = pauses;
  }
}

/** For the runs of an account, whose operator pauses it once, however often the request is sent. */
export function* checkPausedOnce(events: readonly HistoryEvent[]): Iterable<string> {
  for (const type of [EventType.WorkflowExecutionPaused, EventType.WorkflowExecutionUnpaused]) {
    const count = events.filter(({ eventType }) => eventType === type).length;
    if (count !== 1) yield `has ${EventType[type]} ${count} times`;
  }
}
