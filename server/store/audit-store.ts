import type { Generated, Kysely } from 'kysely';
import type { Tables } from './database.ts';

const LONGEST_TEXT = 1000;

/** Who did what. A field that does not apply is empty. */
export interface AuditEntry {
  readonly principal: string;
  readonly address: string;
  readonly action: string;
  readonly namespace: string;
  /** The workflow, schedule, batch or key. */
  readonly target: string;
}

export interface AuditRecord extends AuditEntry {
  readonly id: number;
  readonly at: Date;
  /** Null if the call has not ended, or its node died first. */
  readonly outcome: string | null;
}

type AuditTables = {
  'perdure.audit_log': AuditEntry & { id: Generated<number>; at: Generated<Date>; outcome: string | null };
};

export class AuditStore {
  readonly #db: Kysely<Tables & AuditTables>;

  constructor(db: Kysely<Tables>) {
    this.#db = db.withTables<AuditTables>();
  }

  /** Resolves to the record's id. */
  async add({ principal, address, action, namespace, target }: AuditEntry, outcome?: string): Promise<number> {
    const chosen = { principal: storable(principal), namespace: storable(namespace), target: storable(target) };
    const { id } = await this.#db
      .insertInto('perdure.audit_log')
      .values({ address, action, outcome, ...chosen })
      .returning('id')
      .executeTakeFirstOrThrow();
    return id;
  }

  async setOutcome(id: number, outcome: string): Promise<void> {
    await this.#db.updateTable('perdure.audit_log').set({ outcome }).where('id', '=', id).execute();
  }

  /** The newest records, oldest first. */
  async latest(limit: number): Promise<AuditRecord[]> {
    const records = await this.#db
      .selectFrom('perdure.audit_log')
      .selectAll()
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
    return records.reverse();
  }
}

function storable(text: string): string {
  return text.slice(0, LONGEST_TEXT).replaceAll('\0', '\uFFFD');
}
