// Reads the lines of concurrency limits for people. Nothing is decided from these.
import { type Kysely, type RawBuilder, sql } from 'kysely';
import { Ticket } from '../../proto/generated/records.ts';
import { readStored } from '../common/damage.ts';
import type { Line, TicketRef } from '../common/lines.ts';
import type { Database, Tables } from './database.ts';
import { type Key, shardOf } from './keys.ts';
import { LINE_ORDER, selectTickets } from './postgres-line-store.ts';

export interface KeyUse {
  readonly key: string;
  readonly heldCount: number;
  readonly waitingCount: number;
}

export class LineViews {
  readonly #db: Kysely<Tables>;

  constructor({ db }: Database) {
    this.#db = db;
  }

  /** The keys with the longest lines, and then those with the most slots in use. */
  async readBusiestKeys(limitId: string, limit: number, onlyKey?: string): Promise<KeyUse[]> {
    const isMeant = onlyKey === undefined ? sql`true` : sql`key = ${Buffer.from(onlyKey)}`;
    const { rows } = await sql<{ key: Buffer; held: number; waiting: number }>`
      select key, coalesce(held, 0) as held, coalesce(waiting, 0) as waiting
      from (
        select key, count(*) as waiting from perdure.tickets
        where limit_id = ${limitId} and not has_slot and ${isMeant} group by key
      ) w
      full join (
        select key, jsonb_array_length(tickets) as held from perdure.slot_holders
        where limit_id = ${limitId} and ${isMeant}
      ) h using (key)
      order by 3 desc, 2 desc, key limit ${limit}
    `.execute(this.#db);
    return rows.map(({ key, held, waiting }) => ({ key: key.toString(), heldCount: held, waitingCount: waiting }));
  }

  async readHolders({ limitId, key }: Line, limit: number): Promise<Ticket[]> {
    const { rows } = await sql<{ tickets: TicketRef[] }>`
      select tickets from perdure.slot_holders where limit_id = ${limitId} and key = ${Buffer.from(key)}
    `.execute(this.#db);
    const holders = rows[0]?.tickets.slice(0, limit) ?? [];
    return await this.#readRecords(sql`${selectTickets(sql`record`, holders)} order by arrived_at`);
  }

  readWaiting({ limitId, key }: Line, limit: number): Promise<Ticket[]> {
    return this.#readRecords(sql`
      select record from perdure.tickets
      where limit_id = ${limitId} and key = ${Buffer.from(key)} and not has_slot order by ${LINE_ORDER} limit ${limit}
    `);
  }

  readWaitsOf(workflowKey: Key, limit: number): Promise<Ticket[]> {
    // With `not has_slot`, statistics from before a line grew lead the plan through the index of all that wait.
    return this.#readRecords(sql`
      select record from perdure.tickets
      where shard = ${shardOf(workflowKey)} and workflow_key = ${workflowKey} and has_slot::integer = 0
      order by task_id limit ${limit}
    `);
  }

  /** How many tickets wait before this one, counting no further than `limit`. */
  async countAhead(workflowKey: Key, { id, limitId, key }: Ticket, limit: number): Promise<number> {
    const { rows } = await sql<{ count: number }>`
      select count(*) from (
        select 1 from perdure.tickets
        where limit_id = ${limitId} and key = ${Buffer.from(key)} and not has_slot and (${LINE_ORDER}) < (
          select ${LINE_ORDER} from perdure.tickets
          where shard = ${shardOf(workflowKey)} and workflow_key = ${workflowKey} and task_id = ${id}
        )
        order by ${LINE_ORDER} limit ${limit}
      ) ahead
    `.execute(this.#db);
    return rows[0]?.count ?? 0;
  }

  async #readRecords(query: RawBuilder<{ record: Buffer }>): Promise<Ticket[]> {
    const { rows } = await query.execute(this.#db);
    return rows.map(({ record }) => readStored('row in perdure.tickets', () => Ticket.decode(record)));
  }
}
