// Finds the workflow tasks in a list of events.
import type { HistoryEvent } from '../../proto/generated/api.ts';
import { EventType } from '../../proto/generated/enums.ts';
import { labelOf } from './labels.ts';

/** The events that the task started at this index wrote. Nothing if it failed, timed out or has not ended. */
export function eventsWrittenBy(events: readonly HistoryEvent[], startedIndex: number): HistoryEvent[] | undefined {
  let end = startedIndex + 1;
  while (end < events.length && events[end]?.eventType !== EventType.WorkflowTaskScheduled) end++;
  const following = events.slice(startedIndex + 1, end);
  return following.some(({ eventType }) => eventType === EventType.WorkflowTaskCompleted) ? following : undefined;
}

/** Leaves out what happened after the last completed task, which the code has not seen and a query must not show. */
export function upToLastDecision(events: readonly HistoryEvent[]): readonly HistoryEvent[] {
  const isDecision = (event: HistoryEvent): boolean =>
    event.eventType === EventType.WorkflowTaskCompleted ||
    event.eventType === EventType.MarkerRecorded ||
    labelOf(event) !== undefined;
  return events.slice(0, events.findLastIndex(isDecision) + 1);
}
