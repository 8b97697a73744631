// A statement that every step uses is prepared once for each connection, which spares Postgres parsing it each time.
import type pg from 'pg';
import { hashKey } from './keys.ts';

/** The server has no statement of this name, or has one already: a pooler is moving us between connections. */
const POOLER_CODES = ['26000', '42P05'];

const namesByText = new Map<string, string>();

/** Only for a statement that runs outside transactions, and whose plan does not depend on the size of a table. */
export function worthPreparing(label: string, text: string): string {
  // Named by its text too, so that a connection which another release has used cannot hold something else by that name.
  namesByText.set(text, `${label} ${hashKey(text)}`);
  return text;
}

/** An accelerator only: at the first sign that statements do not stay prepared, it stops preparing them. */
export class PreparedStatements {
  #areKept = true;

  async query(client: pg.PoolClient, text: string, values: unknown[]): Promise<pg.QueryResult> {
    const name = this.#areKept ? namesByText.get(text) : undefined;
    if (name === undefined) return await client.query(text, values);
    try {
      return await client.query({ name, text, values });
    } catch (error) {
      // These two come before the statement runs, so it is safe to send again.
      if (!POOLER_CODES.includes((error as pg.DatabaseError).code ?? '')) throw error;
      this.#areKept = false;
      return await client.query(text, values);
    }
  }
}
