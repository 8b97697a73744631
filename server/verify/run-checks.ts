// Holds one run's history, list row and state against each other.

import { EventType, HistoryEvent, WorkflowExecutionStatus as Status } from '../../proto/generated/api.ts';
import { EventBatch, type RunState, RunSummary } from '../../proto/generated/records.ts';
import { OPEN_STATUSES, shownStatus } from '../common/run-status.ts';
import type { HistoryRow, ListRow } from '../store/inspection-store.ts';
import { attempt, type Finding, Remedy, undecodable } from './faults.ts';

const STATUS_AFTER = new Map([
  [EventType.WorkflowExecutionCompleted, Status.Completed],
  [EventType.WorkflowExecutionFailed, Status.Failed],
  [EventType.WorkflowExecutionCanceled, Status.Canceled],
  [EventType.WorkflowExecutionTerminated, Status.Terminated],
  [EventType.WorkflowExecutionContinuedAsNew, Status.ContinuedAsNew],
  [EventType.WorkflowExecutionTimedOut, Status.TimedOut],
]);

interface HistoryEnd {
  readonly length: number;
  readonly status: Status;
}

/** `currentState` is given for a workflow's current run. The list row of an open run is not kept up with its events. */
export async function checkRun(
  row: ListRow,
  history: AsyncIterable<HistoryRow>,
  currentState: RunState | undefined,
): Promise<Finding[]> {
  const summary = attempt(() => RunSummary.decode(row.record));
  if (summary instanceof Error) return [undecodable(`The list row of run ${row.run_id}`, summary)];
  const listed = summary.info?.runId === row.run_id ? summary.state : undefined;
  const end = await readEnd(history);
  const problems = typeof end === 'string' ? [end] : [...compare(row, listed, currentState, end)];
  return problems.map((problem) => ({ problem: `Run ${row.run_id} ${problem}.`, remedy: Remedy.restoreOrDelete }));
}

/** Resolves to the first thing that is wrong, if anything is. */
async function readEnd(history: AsyncIterable<HistoryRow>): Promise<HistoryEnd | string> {
  let length = 0;
  let status = Status.Running;
  for await (const { last_event_id: lastId, data } of history) {
    const events = attempt(() => EventBatch.decode(data).events.map((bytes) => HistoryEvent.decode(bytes)));
    if (events instanceof Error) return `has events up to ${lastId} that cannot be decoded (${events.message})`;
    for (const { eventId, eventType } of events) {
      if (eventId !== ++length) return `has event ${eventId} where event ${length} should be`;
      if (status !== Status.Running) return `has event ${eventId} after its closing event`;
      status = STATUS_AFTER.get(eventType) ?? Status.Running;
    }
    if (lastId !== length) return `has a row of history that is filed under event ${lastId}, but ends at ${length}`;
  }
  return { length, status };
}

function* compare(
  row: ListRow,
  listed: RunState | undefined,
  current: RunState | undefined,
  { length, status }: HistoryEnd,
): Iterable<string> {
  const isListedOpen = OPEN_STATUSES.includes(row.status);
  const state = current ?? (isListedOpen ? undefined : listed);
  if (state !== undefined && state.nextEventId - 1 !== length) {
    yield `has ${length} events, but its state counts ${state.nextEventId - 1}`;
  } else if ((isListedOpen ? Status.Running : row.status) !== status) {
    yield `is listed as ${Status[row.status] ?? row.status}, but its history says ${Status[status]}`;
  } else if (current !== undefined && current.status !== status) {
    yield `is ${Status[current.status]} by its state, but its history says ${Status[status]}`;
  } else if (current !== undefined && shownStatus(current) !== row.status) {
    yield `is listed as ${Status[row.status]}, but is ${Status[shownStatus(current)]} by its state`;
  } else if (!isListedOpen && row.history_length !== length) {
    yield `is listed with ${row.history_length} events, but has ${length}`;
  } else if (listed?.status !== status || (row.close_ms === null) !== isListedOpen) {
    yield 'has a list row whose columns and record disagree';
  }
}
