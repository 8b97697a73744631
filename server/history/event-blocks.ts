import { LRUCache } from 'lru-cache';
import type { Key } from '../store/keys.ts';
import { EVENTS_PER_ROW, type WorkflowStore } from '../store/workflow-store.ts';

const MAX_BLOCKS = 64;
const BLOCK_BYTES = 128 * 1024;

/**
 * The activities of a fan-out start one by one, and each needs its own Scheduled event. So an event is read along
 * with its neighbours, and the last few such blocks are kept. Events never change, so a block is never out of date.
 */
export class EventBlocks {
  readonly #store: WorkflowStore;
  readonly #blocks = new LRUCache<string, Promise<Uint8Array[]>>({ max: MAX_BLOCKS });

  constructor(store: WorkflowStore) {
    this.#store = store;
  }

  /** Undefined if the block ends before the event: it was read too early, or its events are large. */
  async find(key: Key, runId: string, eventId: number): Promise<Uint8Array | undefined> {
    const offset = (eventId - 1) % EVENTS_PER_ROW;
    const fromEventId = eventId - offset;
    const name = `${runId}:${fromEventId}`;
    let reading = this.#blocks.get(name);
    if (reading === undefined) {
      const endEventId = fromEventId + EVENTS_PER_ROW;
      reading = this.#store.readEvents({ key, runId, fromEventId, endEventId, maxBytes: BLOCK_BYTES });
      this.#blocks.set(name, reading);
    }
    let isWorthKeeping = false;
    try {
      const events = await reading;
      isWorthKeeping = offset < events.length && events.reduce((sum, { length }) => sum + length, 0) <= BLOCK_BYTES;
      return events[offset];
    } finally {
      if (!isWorthKeeping) this.#blocks.delete(name);
    }
  }
}
