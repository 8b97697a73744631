// The record of one scenario: a line for each call, and under it the events that the reply showed for the first time.
import type * as api from '../../../proto/generated/api.ts';
import { EventType } from '../../../proto/generated/api.ts';
import type { Printer } from './printer.ts';

const EMBEDDED = ['history', 'workflowTask', 'eagerWorkflowTask'];

interface Reply {
  readonly history?: api.History;
  readonly workflowExecution?: api.WorkflowExecution;
  readonly workflowTask?: api.PollWorkflowTaskQueueResponse;
  readonly eagerWorkflowTask?: api.PollWorkflowTaskQueueResponse;
}

export class Transcript {
  readonly #lines: string[] = [];
  readonly #printer: Printer;
  /** What each event last looked like. An event is printed again whenever it changes, as a transient one may. */
  readonly #shown = new Map<string, string>();

  constructor(printer: Printer) {
    this.#printer = printer;
  }

  add(line: string): void {
    this.#lines.push(line);
  }

  addReply(label: string, reply: object, runId = ''): void {
    const { history, workflowExecution, workflowTask, eagerWorkflowTask } = reply as Reply;
    const parts = this.#printer.fields(reply, EMBEDDED);
    if (history !== undefined) parts.push(`events=${idRanges(history.events)}`);
    this.add(`${label} -> ${parts.join(' ') || 'ok'}`);
    this.addEvents(workflowExecution?.runId ?? runId, history?.events ?? []);
    const task = workflowTask ?? eagerWorkflowTask;
    if (task !== undefined) this.addReply('with a task', task);
  }

  addHistory(execution: api.WorkflowExecution, events: readonly api.HistoryEvent[]): void {
    const run = `${this.#printer.text(execution.workflowId)} ${this.#printer.text(execution.runId)}`;
    this.add(`history of ${run} -> events=${idRanges(events)}`);
    this.addEvents(execution.runId, events);
  }

  addEvents(runId: string, events: readonly api.HistoryEvent[]): void {
    let previous: api.HistoryEvent | undefined;
    let repeats = 0;
    for (const event of events) {
      const line = this.#printer.event(event);
      const key = `${runId}/${event.eventId}`;
      if (this.#shown.get(key) === line) continue;
      this.#shown.set(key, line);
      repeats = previous !== undefined && this.#repeats(previous, event) ? repeats + 1 : 0;
      previous = event;
      if (repeats > 1) this.#lines.pop();
      this.add(repeats === 0 ? `  ${line}` : `  and ${repeats} more such ${EventType[event.eventType]}`);
    }
  }

  toString(): string {
    return this.#lines.join('\n');
  }

  #repeats(previous: api.HistoryEvent, event: api.HistoryEvent): boolean {
    const withoutId = (each: api.HistoryEvent): string => this.#printer.event(each).replace(/^\d+/, '');
    return event.eventId === previous.eventId + 1 && withoutId(previous) === withoutId(event);
  }
}

/** `1-5,7` for events 1 to 5 and 7, so that a gap or a repeat shows. */
export function idRanges(events: readonly api.HistoryEvent[]): string {
  const ranges: { first: number; last: number }[] = [];
  for (const { eventId } of events) {
    const current = ranges.at(-1);
    if (current?.last === eventId - 1) current.last = eventId;
    else ranges.push({ first: eventId, last: eventId });
  }
  return ranges.map(({ first, last }) => (first === last ? first : `${first}-${last}`)).join(',') || 'none';
}
