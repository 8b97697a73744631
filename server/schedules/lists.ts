// Lists and counts a namespace's schedules. They are few beside runs, so a filter is applied in memory.
import { IndexedValueType, type ListSchedulesRequest, type Payload } from '../../proto/generated/api.ts';
import type { NamespaceRecord, ScheduleRecord } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { deadlineExceeded, invalidArgument } from '../common/errors.ts';
import { compileMatcher } from '../common/filter/match.ts';
import { type Limits, limitFlag } from '../common/limits.ts';
import { payloadValues, recordedType } from '../common/search-attributes.ts';
import type { ListedSchedule, ListPosition, ScheduleStore } from '../store/schedule-store.ts';
import { type ListEntry, listEntry } from './views.ts';

const LARGEST_PAGE = 1000;
/** A page ends early rather than pass the 4 MiB that gRPC clients accept by default. */
const PAGE_BYTES = 2 * 1024 * 1024;
const ROWS_PER_READ = 200;
const TOKEN = /^(\d{1,15})\/([0-9a-f]{32})$/;

export interface ListDependencies {
  readonly store: ScheduleStore;
  readonly limits: Limits;
  readonly clock: Clock;
  readonly realClock: Clock;
}

export class ScheduleLists {
  readonly #dependencies: ListDependencies;

  constructor(dependencies: ListDependencies) {
    this.#dependencies = dependencies;
  }

  /** Newest first. Only the last page has no token, and no page with a token is empty. */
  async list(
    namespace: NamespaceRecord,
    { query, maximumPageSize, nextPageToken }: ListSchedulesRequest,
  ): Promise<{ schedules: ListEntry[]; nextPageToken?: Uint8Array }> {
    const size = maximumPageSize > 0 ? Math.min(maximumPageSize, LARGEST_PAGE) : LARGEST_PAGE;
    const schedules: ListEntry[] = [];
    let bytes = 0;
    let last: ListPosition | undefined;
    for await (const listed of this.#matching(namespace, query, readToken(nextPageToken))) {
      bytes += listed.listingBytes;
      if (last !== undefined && (schedules.length === size || bytes > PAGE_BYTES)) {
        return { schedules, nextPageToken: Buffer.from(`${last.createMs}/${last.key}`) };
      }
      schedules.push(listEntry(listed, this.#dependencies.clock.now()));
      last = listed;
    }
    return { schedules };
  }

  async count(namespace: NamespaceRecord, query: string): Promise<number> {
    if (query.trim() === '') return await this.#dependencies.store.count(namespace.id);
    let count = 0;
    for await (const _listed of this.#matching(namespace, query, undefined)) count++;
    return count;
  }

  async *#matching(
    namespace: NamespaceRecord,
    query: string,
    after: ListPosition | undefined,
  ): AsyncGenerator<ListedSchedule> {
    const { store, limits, realClock } = this.#dependencies;
    const matches = compileMatcher(query, filterableTypes(namespace));
    const deadlineMs = realClock.now() + (limits.listTimeoutMs || Number.POSITIVE_INFINITY);
    let position = after;
    while (realClock.now() <= deadlineMs) {
      const rows = await store.list(namespace.id, position, ROWS_PER_READ);
      yield* rows.filter(({ record }) => matches(filterableValues(record)));
      if (rows.length < ROWS_PER_READ) return;
      position = rows.at(-1);
    }
    throw deadlineExceeded(
      `Searching the schedules took over ${limits.listTimeoutMs} ms. ` +
        `Ask for a smaller page, or raise ${limitFlag('listTimeoutMs')} on the server.`,
    );
  }
}

function filterableTypes(namespace: NamespaceRecord): ReadonlyMap<string, IndexedValueType> {
  return new Map([
    ...Object.entries(namespace.searchAttributes),
    ['ScheduleId', IndexedValueType.Keyword],
    ['TemporalSchedulePaused', IndexedValueType.Bool],
  ]);
}

function filterableValues({ scheduleId, paused, searchAttributes }: ScheduleRecord): ReadonlyMap<string, unknown> {
  const fields = Object.entries(searchAttributes?.indexedFields ?? {});
  const values = new Map(fields.map(([name, payload]) => [name, jsonOf(payload)]));
  return values.set('ScheduleId', scheduleId).set('TemporalSchedulePaused', paused);
}

/** The payload was checked when it was saved. */
function jsonOf(payload: Payload): unknown {
  const type = recordedType(payload);
  const values = payloadValues(payload, type) ?? [];
  // The matcher takes a time as its text, and any other value as it has been read.
  const isTime = type === IndexedValueType.Datetime && values.length > 0;
  return isTime ? JSON.parse(Buffer.from(payload.data).toString()) : values;
}

function readToken(token: Uint8Array): ListPosition | undefined {
  if (token.length === 0) return undefined;
  const [, createMs, key] = TOKEN.exec(Buffer.from(token).toString()) ?? [];
  if (key !== undefined) return { createMs: Number(createMs), key };
  throw invalidArgument('next_page_token is garbled. Pass the one from the previous page, unchanged.');
}
