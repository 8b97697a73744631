import { type Generated, type Kysely, sql } from 'kysely';
import { type AuditEntry, AuditStore } from './audit-store.ts';
import { Batcher } from './batcher.ts';
import type { Tables } from './database.ts';

const HASHES_PER_QUERY = 256;

export interface NewKey {
  readonly id: string;
  readonly hash: Buffer;
  readonly name: string;
  readonly permissions: readonly string[];
  readonly lifetimeMs?: number;
}

export interface StoredKey extends Pick<NewKey, 'id' | 'name' | 'permissions'> {
  readonly state: 'active' | 'expired' | 'revoked';
  readonly createdAt: Date;
  readonly expiresAt: Date | null;
}

/** Whoever changes a key, for the audit log. */
export type Operator = Pick<AuditEntry, 'principal' | 'address'>;

type KeyTables = {
  'perdure.api_keys': Omit<NewKey, 'lifetimeMs'> & {
    created_at: Generated<Date>;
    expires_at: Date | null;
    revoked_at: Date | null;
  };
};

/** By the database's clock, so that all nodes agree. */
const STATE = sql<StoredKey['state']>`
  case when revoked_at is not null then 'revoked' when expires_at <= now() then 'expired' else 'active' end
`.as('state');
const COLUMNS = ['id', 'name', 'permissions', 'created_at as createdAt', 'expires_at as expiresAt', STATE] as const;

export class KeyStore {
  readonly #db: Kysely<Tables>;
  /** Strangers can cause these reads, so they share queries and cannot take the whole pool. */
  readonly #reads = new Batcher({ run: (hashes: Buffer[]) => this.#findAll(hashes), maxCount: HASHES_PER_QUERY });

  constructor(db: Kysely<Tables>) {
    this.#db = db;
  }

  find(hash: Buffer): Promise<StoredKey | undefined> {
    return this.#reads.add(hash);
  }

  list(): Promise<StoredKey[]> {
    return withKeys(this.#db).selectFrom('perdure.api_keys').select(COLUMNS).orderBy('created_at').execute();
  }

  add({ lifetimeMs, ...key }: NewKey, operator: Operator): Promise<StoredKey> {
    const expiry = sql<Date>`now() + ${lifetimeMs ?? null}::float8 * interval '1 millisecond'`;
    return this.#db.transaction().execute(async (transaction) => {
      await audit(transaction, operator, 'key create', key.id);
      return await withKeys(transaction)
        .insertInto('perdure.api_keys')
        .values({ ...key, expires_at: expiry })
        .returning(COLUMNS)
        .executeTakeFirstOrThrow();
    });
  }

  /** Resolves to undefined if there is no such key. */
  revoke(id: string, operator: Operator): Promise<StoredKey | undefined> {
    return this.#db.transaction().execute(async (transaction) => {
      const key = await withKeys(transaction)
        .updateTable('perdure.api_keys')
        .set({ revoked_at: sql<Date>`coalesce(revoked_at, now())` })
        .where('id', '=', id)
        .returning(COLUMNS)
        .executeTakeFirst();
      if (key !== undefined) await audit(transaction, operator, 'key revoke', id);
      return key;
    });
  }

  async #findAll(hashes: Buffer[]): Promise<(StoredKey | undefined)[]> {
    const rows = await withKeys(this.#db)
      .selectFrom('perdure.api_keys')
      .select([...COLUMNS, 'hash'])
      .where(sql<boolean>`hash = any(${hashes}::bytea[])`)
      .execute();
    return hashes.map((hash) => rows.find((row) => row.hash.equals(hash)));
  }
}

function withKeys(db: Kysely<Tables>): Kysely<Tables & KeyTables> {
  return db.withTables<KeyTables>();
}

function audit(db: Kysely<Tables>, operator: Operator, action: string, target: string): Promise<number> {
  return new AuditStore(db).add({ ...operator, action, namespace: '', target }, 'OK');
}
