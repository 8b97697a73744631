import type { Init } from '../../../proto/codec.ts';
import { HistoryEvent } from '../../../proto/generated/api.ts';
import { msToTimestamp } from '../../../proto/time.ts';
import type { Run } from './run.ts';

/** An event without its id. Its time is now, unless it has one. */
export type NewEvent = Init<HistoryEvent>;

/** The identity on events that the server writes of its own accord. SDKs and tools know this name. */
export const SERVER_IDENTITY = 'history-service';

export function encodeEvent(event: NewEvent, eventId: number, nowMs: number): Buffer {
  const eventTime = event.eventTime ?? msToTimestamp(nowMs);
  return HistoryEvent.encode(Object.assign({}, event, { eventId, eventTime }));
}

/** Adds an event to history, and returns its id. Events from outside a workflow task go through `recordEvent`. */
export function appendEvent(run: Run, event: NewEvent): number {
  return appendEncodedEvent(run, encodeEvent(event, run.state.nextEventId, run.context.nowMs));
}

export function appendEncodedEvent(run: Run, bytes: Uint8Array): number {
  const { workflow, info } = run;
  const { nextEventId: eventId, historyBytes: bytesBefore } = run.state;
  const historyBytes = bytesBefore + bytes.length;
  workflow.journal.append(workflow.changes.events, { runId: info.runId, eventId, bytes });
  run.set({ nextEventId: eventId + 1, historyBytes });

  const { historyWarnEvents, historyWarnBytes } = run.context.limits;
  const passedSize = Math.floor(historyBytes / historyWarnBytes) > Math.floor(bytesBefore / historyWarnBytes);
  if (passedSize || eventId % historyWarnEvents === 0) {
    workflow.notify({ kind: 'historyGrowing', runId: info.runId, events: eventId, bytes: historyBytes });
  }
  return eventId;
}
