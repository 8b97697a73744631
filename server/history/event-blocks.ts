import { LRUCache } from 'lru-cache';
import type { Key } from '../store/keys.ts';
import { EVENTS_PER_ROW, type WorkflowStore } from '../store/workflow-store.ts';

const MAX_BLOCKS = 64;
const BLOCK_BYTES = 128 * 1024;

interface Block {
  readonly events: readonly Uint8Array[];
  /** Reading it again would bring no more. */
  readonly isFull: boolean;
}

/**
 * The activities of a fan-out start one by one, and each needs its own Scheduled event. So an event is read along
 * with its neighbours, and the last few such blocks are kept. Events never change, so a block is never out of date.
 */
export class EventBlocks {
  readonly #store: WorkflowStore;
  readonly #blocks = new LRUCache<string, Promise<Block>>({ max: MAX_BLOCKS });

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
      reading = this.#read(key, runId, fromEventId);
      this.#blocks.set(name, reading);
    }
    let isWorthKeeping = false;
    try {
      const { events, isFull } = await reading;
      isWorthKeeping = isFull || offset < events.length;
      return events[offset];
    } finally {
      if (!isWorthKeeping) this.#blocks.delete(name);
    }
  }

  async #read(key: Key, runId: string, fromEventId: number): Promise<Block> {
    const endEventId = fromEventId + EVENTS_PER_ROW;
    const events: Uint8Array[] = [];
    let bytes = 0;
    for (const event of await this.#store.readEvents({ key, runId, fromEventId, endEventId, maxBytes: BLOCK_BYTES })) {
      bytes += event.length;
      if (bytes > BLOCK_BYTES) break;
      // A copy, because the event is a slice of its row, which may be far larger.
      events.push(Buffer.from(event));
    }
    return { events, isFull: bytes > BLOCK_BYTES };
  }
}
