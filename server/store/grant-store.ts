// Which database roles may make requests in which namespaces.
import { type Kysely, sql } from 'kysely';
import { AuditStore } from './audit-store.ts';
import type { Tables } from './database.ts';
import type { Operator } from './key-store.ts';

export interface Grant {
  readonly role: string;
  readonly namespace: string;
}

export class GrantStore {
  readonly #db: Kysely<Tables>;

  constructor(db: Kysely<Tables>) {
    this.#db = db;
  }

  /** A grant is void once its role has been dropped or renamed. */
  async list(): Promise<(Grant & { state: 'active' | 'void' })[]> {
    const { rows } = await sql<Grant & { state: 'active' | 'void' }>`
      select g.role_name as role, convert_from(n.name, 'UTF8') as namespace,
        case when r.oid is null then 'void' else 'active' end as state
      from perdure.namespace_grants g
      join perdure.namespaces n on n.id = g.namespace_id
      left join pg_roles r on r.oid = g.role_id and r.rolname = g.role_name
      order by 1, 2
    `.execute(this.#db);
    return rows;
  }

  add({ role, namespace }: Grant, operator: Operator): Promise<void> {
    return this.#db.transaction().execute(async (transaction) => {
      await sql`select perdure.grant_namespace(${role}, ${namespace})`.execute(transaction);
      await new AuditStore(transaction).add({ ...operator, action: 'request grant', namespace, target: role }, 'OK');
    });
  }

  /** Resolves to whether there was such a grant. */
  revoke({ role, namespace }: Grant, operator: Operator): Promise<boolean> {
    return this.#db.transaction().execute(async (transaction) => {
      const { rows } = await sql`select where perdure.revoke_namespace(${role}, ${namespace})`.execute(transaction);
      if (rows.length === 0) return false;
      await new AuditStore(transaction).add({ ...operator, action: 'request revoke', namespace, target: role }, 'OK');
      return true;
    });
  }
}
