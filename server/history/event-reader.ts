import { HistoryEvent } from '../../proto/generated/api.ts';
import { notFound } from '../common/errors.ts';
import type { Key } from '../store/keys.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';
import { EventBlocks } from './event-blocks.ts';
import type { WorkflowCache } from './workflow-cache.ts';

/** Half of what gRPC clients accept by default. */
const PAGE_BYTES = 2 * 1024 * 1024;
export const MAX_PAGE_EVENTS = 1000;

export interface RunKey {
  readonly key: Key;
  readonly runId: string;
}

/** Reads committed events, as the bytes that were stored: from memory if they are recent, or else from Postgres. */
export class EventReader {
  readonly #store: WorkflowStore;
  readonly #cache: WorkflowCache;
  readonly #blocks: EventBlocks;

  constructor(store: WorkflowStore, cache: WorkflowCache) {
    this.#store = store;
    this.#cache = cache;
    this.#blocks = new EventBlocks(store);
  }

  /** As many of the events from `fromEventId` up to but not including `endEventId` as fit a page, and at least one. */
  async readPage({ key, runId }: RunKey, fromEventId: number, wantedEndId: number): Promise<Uint8Array[]> {
    const endEventId = Math.min(wantedEndId, fromEventId + MAX_PAGE_EVENTS);
    if (fromEventId >= endEventId) return [];
    const recent = this.#cache.peek(key)?.tail.read(runId, fromEventId, endEventId);
    if (recent !== undefined) return recent;
    const events = await this.#store.readEvents({ key, runId, fromEventId, endEventId, maxBytes: PAGE_BYTES });
    if (events.length === 0) throw notFound(`The history of run ${runId} has been deleted.`);
    let bytes = 0;
    const firstTooMany = events.findIndex((event) => {
      bytes += event.length;
      return bytes > PAGE_BYTES;
    });
    return firstTooMany === -1 ? events : events.slice(0, Math.max(firstTooMany, 1));
  }

  async readEvent(run: RunKey, eventId: number): Promise<HistoryEvent> {
    const { key, runId } = run;
    const bytes =
      this.#cache.peek(key)?.tail.read(runId, eventId, eventId + 1)?.[0] ??
      (await this.#blocks.find(key, runId, eventId)) ??
      (await this.readPage(run, eventId, eventId + 1))[0];
    return HistoryEvent.decode(bytes ?? new Uint8Array());
  }

  async *readAll(run: RunKey, fromEventId: number, endEventId: number): AsyncGenerator<Uint8Array> {
    for (let eventId = fromEventId; eventId < endEventId; ) {
      const page = await this.readPage(run, eventId, endEventId);
      yield* page;
      eventId += page.length;
    }
  }
}
