import { status } from '@grpc/grpc-js';
import { CompiledQuery, type Kysely, type RawBuilder, sql } from 'kysely';
import type { RequestDecision } from '../../proto/generated/records.ts';
import { Batcher } from './batcher.ts';
import { byteas, integers, uuids } from './binary-arrays.ts';
import type { Database, Tables } from './database.ts';
import { type Key, keyFromUuid } from './keys.ts';
import { worthPreparing } from './prepared-statements.ts';
import {
  type KeySearch,
  type PendingRequest,
  REQUESTS_PER_PAGE,
  type RequestBacklog,
  type RequestKind,
  type RequestStore,
} from './request-store.ts';
import { isInShards } from './shard-filter.ts';

const READS_PER_QUERY = 256;
const OUTCOMES_PER_QUERY = 1024;

const READ = worthPreparing('read requests', `select * from perdure.read_requests($1, $2, ${REQUESTS_PER_PAGE})`);
const SETTLE = worthPreparing('settle requests', 'select * from perdure.settle_requests($1, $2, $3, $4, $5)');

interface Read {
  readonly key: Key;
  readonly maxBytes: number;
}

interface PendingRow {
  /** Which of the reads it answers, from 1. */
  readonly asked: number;
  readonly id: string;
  readonly ordinal: number;
  readonly namespace_id: string;
  readonly workflow_id: Buffer;
  readonly kind: RequestKind;
  readonly bytes: number;
  readonly body: string | null;
}

export class PostgresRequestStore implements RequestStore {
  readonly #db: Kysely<Tables>;
  readonly #reads = new Batcher({ run: (reads: Read[]) => this.#readAll(reads), maxCount: READS_PER_QUERY });
  readonly #outcomes = new Batcher({
    run: (decisions: RequestDecision[]) => this.#settleAll(decisions),
    maxCount: OUTCOMES_PER_QUERY,
  });

  constructor({ db }: Database) {
    this.#db = db;
  }

  async isInUse(): Promise<boolean> {
    const { rows } = await sql`
      select where exists (select from perdure.namespace_grants) or exists (select from perdure.requests)
    `.execute(this.#db);
    return rows.length > 0;
  }

  async findPendingKeys({ shards, afterKey, limit, skipsStarts }: KeySearch): Promise<Key[]> {
    const { rows } = await sql<{ workflow_key: string }>`
      select distinct workflow_key from perdure.requests
      where state = 'Pending' and ${isHeld(shards)}
        and ${afterKey === undefined ? sql`true` : sql`workflow_key > ${afterKey}`}
        and ${skipsStarts ? sql`kind <> 'Start'` : sql`true`}
      order by workflow_key limit ${limit}
    `.execute(this.#db);
    return rows.map((row) => keyFromUuid(row.workflow_key));
  }

  readPending(key: Key, maxBytes: number): Promise<PendingRequest[]> {
    return this.#reads.add({ key, maxBytes });
  }

  settle(decision: RequestDecision): Promise<boolean> {
    return this.#outcomes.add(decision);
  }

  async measureBacklog(shards: readonly number[]): Promise<RequestBacklog> {
    const { rows } = await sql<{ count: number; age_ms: number | null }>`
      select count(*), extract(epoch from clock_timestamp() - min(created_at))::float8 * 1000 as age_ms
      from perdure.requests where state = 'Pending' and ${isHeld(shards)}
    `.execute(this.#db);
    return { count: rows[0]?.count ?? 0, oldestAgeMs: rows[0]?.age_ms ?? 0 };
  }

  async findExpired(shards: readonly number[], limit: number): Promise<{ id: string; key: Key }[]> {
    const { rows } = await sql<{ id: string; workflow_key: string }>`
      select id, workflow_key from perdure.requests
      where expires_at < now() and ${isHeld(shards)} order by expires_at limit ${limit}
    `.execute(this.#db);
    return rows.map((row) => ({ id: row.id, key: keyFromUuid(row.workflow_key) }));
  }

  async remove(ids: readonly string[]): Promise<void> {
    await sql`delete from perdure.requests where id = any (${ids}::uuid[])`.execute(this.#db);
  }

  async #readAll(reads: Read[]): Promise<PendingRequest[][]> {
    const values = [uuids(reads, ({ key }) => key), integers(reads, ({ maxBytes }) => maxBytes)];
    const { rows } = await this.#db.executeQuery<PendingRow>(CompiledQuery.raw(READ, values));
    const pages = reads.map((): PendingRequest[] => []);
    for (const row of rows.toSorted((left, right) => left.ordinal - right.ordinal)) {
      const { id, ordinal, kind, bytes, namespace_id: namespaceId } = row;
      const workflowId = row.workflow_id.toString();
      pages[row.asked - 1]?.push({ id, ordinal, namespaceId, workflowId, kind, bytes, body: row.body ?? undefined });
    }
    return pages;
  }

  async #settleAll(decisions: RequestDecision[]): Promise<boolean[]> {
    const values = [
      uuids(decisions, ({ requestId }) => requestId),
      uuids(decisions, ({ runId }) => runId || undefined),
      integers(decisions, ({ started }) => Number(started)),
      decisions.map(({ errorCode }) => (errorCode === status.OK ? null : status[errorCode])),
      byteas(decisions, ({ errorCode, errorMessage }) => (errorCode ? Buffer.from(errorMessage) : undefined)),
    ];
    const { rows } = await this.#db.executeQuery<{ settled_id: string }>(CompiledQuery.raw(SETTLE, values));
    const settled = new Set(rows.map((row) => row.settled_id));
    return decisions.map(({ requestId }) => settled.has(requestId));
  }
}

function isHeld(shards: readonly number[]): RawBuilder<boolean> {
  return isInShards(sql`perdure.shard_of(workflow_key)`, shards);
}
