// Requests and grants as operators see and manage them.
import { type Kysely, sql } from 'kysely';
import type { Limits } from '../common/limits.ts';
import type { Database, Tables } from './database.ts';
import type { RequestKind } from './request-store.ts';

const ERASED_PER_QUERY = 5000;

export type RequestState = 'Pending' | 'Applied' | 'Refused';

export interface RequestRecord {
  readonly id: string;
  readonly ordinal: number;
  readonly workflowId: Buffer;
  readonly kind: RequestKind;
  readonly state: RequestState;
  readonly runId: string | null;
  readonly started: boolean | null;
  readonly errorCode: string | null;
  readonly errorMessage: Buffer | null;
  readonly createdAt: Date;
  readonly settledAt: Date | null;
}

const COLUMNS = sql`
  id, ordinal, workflow_id as "workflowId", kind, state, run_id as "runId", started, error_code as "errorCode",
  error_message as "errorMessage", created_at as "createdAt", settled_at as "settledAt"
`;

export class RequestRecords {
  readonly #db: Kysely<Tables>;

  constructor({ db }: Database) {
    this.#db = db;
  }

  /** Tells the SQL functions what to refuse at once. */
  async publishLimits({ idBytes, payloadBytes, memoBytes, messageBytes }: Limits): Promise<void> {
    await sql`
      update perdure.cluster
      set id_bytes = ${idBytes}, payload_bytes = ${payloadBytes}, memo_bytes = ${memoBytes}, message_bytes = ${messageBytes}
    `.execute(this.#db);
  }

  async find(namespaceId: string, id: string): Promise<RequestRecord | undefined> {
    const { rows } = await sql<RequestRecord>`
      select ${COLUMNS} from perdure.requests where id = ${id} and namespace_id = ${namespaceId}
    `.execute(this.#db);
    return rows[0];
  }

  /** Oldest first. */
  async list(namespaceId: string, state: RequestState, afterOrdinal: number, limit: number): Promise<RequestRecord[]> {
    const { rows } = await sql<RequestRecord>`
      select ${COLUMNS} from perdure.requests
      where namespace_id = ${namespaceId} and state = ${state} and ordinal > ${afterOrdinal}
      order by ordinal limit ${limit}
    `.execute(this.#db);
    return rows;
  }

  /** For a namespace that has been deleted. Resolves to whether there may be more. */
  async eraseSome(namespaceId: string): Promise<boolean> {
    await sql`delete from perdure.namespace_grants where namespace_id = ${namespaceId}`.execute(this.#db);
    const { numAffectedRows } = await sql`
      delete from perdure.requests
      where id = any (array(select id from perdure.requests where namespace_id = ${namespaceId} limit ${ERASED_PER_QUERY}))
    `.execute(this.#db);
    return Number(numAffectedRows) === ERASED_PER_QUERY;
  }
}
