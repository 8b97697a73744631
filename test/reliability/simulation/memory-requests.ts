// perdure.requests in memory. test/transactions/store-contract.test.ts holds it to the real thing.
import type { RequestDecision } from '../../../proto/generated/records.ts';
import { type Key, shardOf, workflowKey } from '../../../server/store/keys.ts';
import { type KeySearch, type PendingRequest, REQUESTS_PER_PAGE } from '../../../server/store/request-store.ts';

export interface RequestRow extends Omit<PendingRequest, 'bytes'> {
  readonly key: Key;
  readonly body: string;
  outcome?: RequestDecision;
}

export class MemoryRequests {
  readonly listeners = new Set<(key: Key) => void>();
  readonly #rows: RequestRow[] = [];
  #lastOrdinal = 0;

  /** A call in an open transaction: it takes its ordinal now, and stays unseen until `commit`. */
  draft(request: Omit<RequestRow, 'key' | 'ordinal'>): RequestRow {
    return { ...request, key: workflowKey(request.namespaceId, request.workflowId), ordinal: ++this.#lastOrdinal };
  }

  commit(rows: readonly RequestRow[]) {
    this.#rows.push(...rows);
    this.#rows.sort((a, b) => a.ordinal - b.ordinal);
    for (const { key } of rows) for (const listener of this.listeners) listener(key);
  }

  /** As if a role had a grant. */
  isInUse() {
    return true;
  }

  findPendingKeys({ shards, afterKey = '', limit, skipsStarts }: KeySearch) {
    const wanted = this.#pendingIn(shards).filter(
      ({ key, kind }) => key > afterKey && !(skipsStarts && kind === 'Start'),
    );
    return [...new Set(wanted.map(({ key }) => key))].sort().slice(0, limit);
  }

  readPending(key: Key, maxBytes: number): PendingRequest[] {
    let total = 0;
    const rows = this.#rows.filter((row) => row.key === key && row.outcome === undefined).slice(0, REQUESTS_PER_PAGE);
    return rows.map(({ id, ordinal, namespaceId, workflowId, kind, body }) => {
      const bytes = Buffer.byteLength(body);
      total += bytes;
      return { id, ordinal, namespaceId, workflowId, kind, bytes, body: total <= maxBytes ? body : undefined };
    });
  }

  settle(decision: RequestDecision) {
    const row = this.#rows.find(({ id }) => id === decision.requestId);
    if (row === undefined || row.outcome !== undefined) return false;
    row.outcome = decision;
    return true;
  }

  measureBacklog(shards: readonly number[]) {
    return { count: this.#pendingIn(shards).length, oldestAgeMs: 0 };
  }

  /** No run lasts the day that an outcome is kept. */
  findExpired() {
    return [];
  }

  #pendingIn(shards: readonly number[]) {
    return this.#rows.filter(({ key, outcome }) => outcome === undefined && shards.includes(shardOf(key)));
  }
}
