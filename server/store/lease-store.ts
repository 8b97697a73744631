import { type Kysely, sql } from 'kysely';
import type { Tables } from './database.ts';

export interface Member {
  /** New each time that a process joins. */
  readonly id: string;
  readonly epoch: number;
  /** Where other nodes reach it, as `host:port`. */
  readonly address: string;
  readonly isLeaving: boolean;
  /** The process was once taken for dead while its heartbeat was good, so from now on only its heartbeats count. */
  readonly hasReturned: boolean;
}

export interface LeaseTable {
  readonly version: number;
  /** For each shard, the epoch of its owner, or 0. */
  readonly owners: readonly number[];
  readonly members: readonly Member[];
}

export interface Renewal {
  readonly table: LeaseTable;
  /** The nodes whose heartbeats have not run out, by the database's clock. */
  readonly liveIds: readonly string[];
}

/** Each method is one statement, so a node that freezes holds no lock. */
export interface LeaseStore {
  renew(nodeId: string, leaseMs: number): Promise<Renewal>;
  /** Resolves to false unless the stored table is the one before this. */
  replace(table: LeaseTable): Promise<boolean>;
  /** Deletes heartbeats that ran out long ago. */
  tidy(): Promise<void>;
}

export class PostgresLeaseStore implements LeaseStore {
  readonly #db: Kysely<Tables>;

  constructor(db: Kysely<Tables>) {
    this.#db = db;
  }

  async renew(nodeId: string, leaseMs: number): Promise<Renewal> {
    const { rows } = await sql<LeaseTable & { live_ids: string[] }>`
      select * from perdure.renew(${nodeId}, ${leaseMs})
    `.execute(this.#db);
    if (rows[0] === undefined) throw new Error('The table perdure.leases has lost its row. Restore it from a backup.');
    const { live_ids: liveIds, ...table } = rows[0];
    return { table, liveIds };
  }

  async replace({ version, owners, members }: LeaseTable): Promise<boolean> {
    const result = await this.#db
      .updateTable('perdure.leases')
      .set({ version, owners, members: JSON.stringify(members) })
      .where('version', '=', version - 1)
      .executeTakeFirst();
    return result.numUpdatedRows === 1n;
  }

  async tidy(): Promise<void> {
    await sql`delete from perdure.heartbeats where expires_at < now() - interval '1 minute'`.execute(this.#db);
  }
}
