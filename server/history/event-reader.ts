import { HistoryEvent } from '../../proto/generated/api.ts';
import { type DamageReports, damaged } from '../common/damage.ts';
import { notFound, type ServiceError } from '../common/errors.ts';
import type { Key } from '../store/keys.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';
import type { BrokenHistories } from './broken-histories.ts';
import type { Engine } from './engine.ts';
import { EventBlocks } from './event-blocks.ts';
import type { WorkflowCache } from './workflow-cache.ts';

/** Half of what gRPC clients accept by default. */
const PAGE_BYTES = 2 * 1024 * 1024;
export const MAX_PAGE_EVENTS = 1000;
const EVENT_ID_TAG = 0x08;

export interface RunKey {
  readonly key: Key;
  readonly runId: string;
}

/** Reads committed events, as the bytes that were stored: from memory if they are recent, or else from Postgres. */
export class EventReader {
  readonly #store: WorkflowStore;
  readonly #cache: WorkflowCache;
  readonly #blocks: EventBlocks;
  readonly #broken: BrokenHistories;
  readonly #damage: DamageReports;

  constructor(store: WorkflowStore, { cache, brokenHistories }: Engine, damage: DamageReports) {
    this.#store = store;
    this.#cache = cache;
    this.#broken = brokenHistories;
    this.#damage = damage;
    this.#blocks = new EventBlocks(store);
  }

  /** As many of the events from `fromEventId` up to but not including `endEventId` as fit a page, and at least one. */
  async readPage(run: RunKey, fromEventId: number, wantedEndId: number): Promise<Uint8Array[]> {
    const { key, runId } = run;
    const endEventId = Math.min(wantedEndId, fromEventId + MAX_PAGE_EVENTS);
    if (fromEventId >= endEventId) return [];
    const recent = this.#cache.peek(key)?.tail.read(runId, fromEventId, endEventId);
    if (recent !== undefined) return recent;
    const events = await this.#store.readEvents({ key, runId, fromEventId, endEventId, maxBytes: PAGE_BYTES });
    const firstWrong = events.length === 0 ? 0 : events.findIndex((event, index) => !hasId(event, fromEventId + index));
    if (firstWrong !== -1) throw await this.#explainLoss(run, fromEventId + firstWrong);
    let bytes = 0;
    const firstTooMany = events.findIndex((event) => {
      bytes += event.length;
      return bytes > PAGE_BYTES;
    });
    return firstTooMany === -1 ? events : events.slice(0, Math.max(firstTooMany, 1));
  }

  async readEvent(run: RunKey, eventId: number): Promise<HistoryEvent> {
    const { key, runId } = run;
    const atHand =
      this.#cache.peek(key)?.tail.read(runId, eventId, eventId + 1)?.[0] ??
      (await this.#blocks.find(key, runId, eventId));
    const event = atHand && tryDecode(atHand);
    return event?.eventId === eventId ? event : await this.#readAlone(run, eventId);
  }

  async *readAll(run: RunKey, fromEventId: number, endEventId: number): AsyncGenerator<Uint8Array> {
    for (let eventId = fromEventId; eventId < endEventId; ) {
      const page = await this.readPage(run, eventId, endEventId);
      yield* page;
      eventId += page.length;
    }
  }

  async #readAlone(run: RunKey, eventId: number): Promise<HistoryEvent> {
    const [bytes] = await this.readPage(run, eventId, eventId + 1);
    const event = bytes && tryDecode(bytes);
    if (event === undefined) throw await this.#explainLoss(run, eventId);
    return event;
  }

  /** A run's history and its list row are deleted in one commit, so with that row in place the loss is damage. */
  async #explainLoss(run: RunKey, eventId: number): Promise<ServiceError> {
    const { key, runId } = run;
    const isDeleted = (await this.#store.readRun(key, runId)) === undefined;
    if (isDeleted) return notFound(`The history of run ${runId} has been deleted.`);
    const error = damaged(`event ${eventId} in perdure.history`);
    this.#broken.add(key, { runId, readAgain: () => this.#readAlone(run, eventId) });
    this.#damage.report({ workflowKey: key, runId }, error);
    return error;
  }
}

/** Pages are sent without being decoded. But an event begins with its id, which shows a gap or a mangled row. */
function hasId(event: Uint8Array, eventId: number): boolean {
  let rest = eventId;
  let offset = 1;
  for (; rest > 0x7f; rest >>>= 7) if (event[offset++] !== ((rest & 0x7f) | 0x80)) return false;
  return event[0] === EVENT_ID_TAG && event[offset] === rest;
}

function tryDecode(bytes: Uint8Array): HistoryEvent | undefined {
  try {
    return HistoryEvent.decode(bytes);
  } catch {
    return undefined;
  }
}
