import type { NewEventBytes } from './run/changes.ts';

const MAX_EVENTS = 256;
const MAX_BYTES = 128 * 1024;

/** The latest committed events of a workflow's current run, so that most tasks are sent without reading history. */
export class EventTail {
  bytes = 0;
  #runId = '';
  #firstEventId = 1;
  #events: Uint8Array[] = [];

  get length(): number {
    return this.#events.length;
  }

  append(events: readonly NewEventBytes[]): void {
    for (const { runId, eventId, bytes } of events) {
      if (runId !== this.#runId || eventId !== this.#firstEventId + this.#events.length) {
        this.#runId = runId;
        this.#firstEventId = eventId;
        this.#events = [];
        this.bytes = 0;
      }
      this.#events.push(bytes);
      this.bytes += bytes.length;
      while (this.#events.length > MAX_EVENTS || this.bytes > MAX_BYTES) {
        this.bytes -= this.#events.shift()?.length ?? 0;
        this.#firstEventId++;
      }
    }
  }

  /** Undefined unless it has every event that is asked for. */
  read(runId: string, fromEventId: number, endEventId: number): Uint8Array[] | undefined {
    const start = fromEventId - this.#firstEventId;
    const end = endEventId - this.#firstEventId;
    return runId === this.#runId && start >= 0 && end <= this.#events.length
      ? this.#events.slice(start, end)
      : undefined;
  }
}
