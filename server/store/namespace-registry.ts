import type { Kysely } from 'kysely';
import { LRUCache } from 'lru-cache';
import { NamespaceRecord } from '../../proto/generated/records.ts';
import { namespaceNotFound } from '../common/errors.ts';
import { isUuid } from '../common/ids.ts';
import type { Tables } from './database.ts';

/** How long a change can go unseen by a node that has missed the news of it. */
export const FRESH_MS = 5000;
const MAX_CACHED = 10_000;

/** Namespaces by name and by id, through a cache. An unknown one is never cached. */
export class NamespaceRegistry {
  readonly #db: Kysely<Tables>;
  #byName = this.#cacheBy('name');
  #byId = this.#cacheBy('id');

  constructor(db: Kysely<Tables>) {
    this.#db = db;
  }

  async byName(name: string): Promise<NamespaceRecord> {
    const namespace = this.#byName.get(name) ?? (await this.#byName.fetch(name));
    if (namespace === undefined) throw namespaceNotFound(name);
    return namespace;
  }

  async byId(id: string): Promise<NamespaceRecord> {
    const namespace = this.#byId.get(id) ?? (isUuid(id) ? await this.#byId.fetch(id) : undefined);
    if (namespace === undefined) throw namespaceNotFound(id);
    return namespace;
  }

  /** As Postgres has it now. */
  readAfresh(id: string): Promise<NamespaceRecord | undefined> {
    return this.#read('id', id);
  }

  cachedByName(name: string): NamespaceRecord | undefined {
    return this.#byName.get(name);
  }

  cachedById(id: string): NamespaceRecord | undefined {
    return this.#byId.get(id);
  }

  /** Returns false if the name is taken. */
  async register(namespace: NamespaceRecord): Promise<boolean> {
    const result = await this.#db
      .insertInto('perdure.namespaces')
      .values({ id: namespace.id, name: Buffer.from(namespace.name), record: NamespaceRecord.encode(namespace) })
      .onConflict((conflict) => conflict.column('name').doNothing())
      .executeTakeFirst();
    return result.numInsertedOrUpdatedRows === 1n;
  }

  /** Applies a change to the namespace as it is in Postgres, one writer at a time. This node sees it at once. */
  async update(id: string, change: (namespace: NamespaceRecord) => NamespaceRecord): Promise<NamespaceRecord> {
    // No lock is held between statements, because this node could freeze there.
    for (;;) {
      const row = await this.#db
        .selectFrom('perdure.namespaces')
        .select('record')
        .where('id', '=', id)
        .executeTakeFirst();
      if (row === undefined) throw namespaceNotFound(id);
      const namespace = change(NamespaceRecord.decode(row.record));
      const { numUpdatedRows } = await this.#db
        .updateTable('perdure.namespaces')
        .set({ name: Buffer.from(namespace.name), record: NamespaceRecord.encode(namespace) })
        .where('id', '=', id)
        .where('record', '=', row.record)
        .executeTakeFirst();
      if (numUpdatedRows === 0n) continue;
      this.forgetAll();
      return namespace;
    }
  }

  async remove(id: string): Promise<void> {
    await this.#db.deleteFrom('perdure.namespaces').where('id', '=', id).execute();
    this.forgetAll();
  }

  /** New caches, so that a read which began before the change cannot fill them. */
  forgetAll(): void {
    this.#byName = this.#cacheBy('name');
    this.#byId = this.#cacheBy('id');
  }

  #cacheBy(column: 'id' | 'name'): LRUCache<string, NamespaceRecord> {
    return cacheOf((key) => this.#read(column, column === 'id' ? key : Buffer.from(key)));
  }

  /** A page in the order of names. */
  async list(afterName: Uint8Array, limit: number): Promise<NamespaceRecord[]> {
    const rows = await this.#db
      .selectFrom('perdure.namespaces')
      .select('record')
      .where('name', '>', Buffer.from(afterName))
      .orderBy('name')
      .limit(limit)
      .execute();
    return rows.map((row) => NamespaceRecord.decode(row.record));
  }

  async #read(column: 'id' | 'name', value: string | Buffer): Promise<NamespaceRecord | undefined> {
    const row = await this.#db
      .selectFrom('perdure.namespaces')
      .select('record')
      .where(column, '=', value)
      .executeTakeFirst();
    return row && NamespaceRecord.decode(row.record);
  }
}

function cacheOf(read: (key: string) => Promise<NamespaceRecord | undefined>): LRUCache<string, NamespaceRecord> {
  // Without ttlResolution 0 the cache sets a timer for every millisecond in which it is read.
  return new LRUCache({ max: MAX_CACHED, ttl: FRESH_MS, ttlResolution: 0, fetchMethod: read, ignoreFetchAbort: true });
}
