import { type Kysely, type RawBuilder, sql } from 'kysely';
import { type Line, lineId, type TicketRef } from '../common/lines.ts';
import type { Database, Tables } from './database.ts';
import { keyFromUuid, shardOf } from './keys.ts';
import type { Holders, HoldersWrite, LineStore } from './line-store.ts';
import { ABSENT } from './workflow-store.ts';

export const LINE_ORDER = sql`priority, arrived_at, workflow_key, task_id`;

const BEFORE_ALL_LINES = { limitId: '00000000-0000-0000-0000-000000000000', key: '' };

interface LineRow {
  readonly namespace_id: string;
  readonly limit_id: string;
  readonly key: Buffer;
}

interface RefRow {
  readonly workflow_key: string;
  readonly task_id: number;
  readonly serial: string;
}

export class PostgresLineStore implements LineStore {
  readonly #db: Kysely<Tables>;
  readonly #isDistributed: boolean;

  constructor({ db, isDistributed }: Database) {
    this.#db = db;
    this.#isDistributed = isDistributed;
  }

  async readHolders(lines: readonly Line[]): Promise<Holders[]> {
    const { rows } = await sql<{ version: number | null; tickets: TicketRef[] | null }>`
      select h.version, h.tickets
      from unnest(${lineColumns(lines)}) with ordinality as u (limit_id, key, position)
      left join lateral (
        select version, tickets from perdure.slot_holders where limit_id = u.limit_id and key = u.key limit 1
      ) h on true
      order by u.position
    `.execute(this.#db);
    return rows.map(({ version, tickets }) => ({ version: version ?? ABSENT, tickets: tickets ?? [] }));
  }

  async readTickets(tickets: readonly TicketRef[]): Promise<Map<string, boolean>> {
    const query = selectTickets<{ serial: string; has_slot: boolean }>(sql`serial, has_slot`, tickets);
    const { rows } = await query.execute(this.#db);
    return new Map(rows.map((row) => [row.serial, row.has_slot]));
  }

  async readHeads(lines: readonly { line: Line; count: number }[]): Promise<TicketRef[][]> {
    if (this.#isDistributed) return await this.#readHeadsInTurn(lines);
    const { rows } = await sql<RefRow & { position: number }>`
      select u.position, workflow_key, task_id, serial
      from unnest(${lineColumns(lines.map(({ line }) => line))}, ${lines.map(({ count }) => count)}::integer[])
        with ordinality as u (limit_id, key, count, position)
      cross join lateral (${headOf(sql`u.limit_id`, sql`u.key`, sql`u.count`)}) head
      order by u.position, ${LINE_ORDER}
    `.execute(this.#db);
    const heads = lines.map((): TicketRef[] => []);
    for (const row of rows) heads[row.position - 1]?.push(refOf(row));
    return heads;
  }

  /** A line's tickets are in every shard, and Citus cannot merge shards inside a lateral join. */
  async #readHeadsInTurn(lines: readonly { line: Line; count: number }[]): Promise<TicketRef[][]> {
    const heads: TicketRef[][] = [];
    for (const { line, count } of lines) {
      const { rows } = await headOf(line.limitId, Buffer.from(line.key), count).execute(this.#db);
      heads.push(rows.map(refOf));
    }
    return heads;
  }

  async writeHolders(writes: readonly HoldersWrite[]): Promise<boolean[]> {
    const isRead = sql`h.limit_id = u.limit_id and h.key = u.key and h.version = u.read_version`;
    const { rows } = await sql<LineRow>`
      with u as (
        select * from unnest(
          ${lineColumns(writes.map(({ line }) => line))},
          ${writes.map(({ line }) => line.namespaceId)}::uuid[],
          ${writes.map(({ readVersion }) => readVersion)}::bigint[],
          ${writes.map(({ version }) => version)}::bigint[],
          ${writes.map(({ tickets }) => JSON.stringify(tickets))}::jsonb[]
        ) as u (limit_id, key, namespace_id, read_version, version, tickets)
      ), inserted as (
        insert into perdure.slot_holders as h (limit_id, key, namespace_id, version, tickets)
        select limit_id, key, namespace_id, version, tickets from u where read_version = ${ABSENT}
        on conflict do nothing
        returning h.namespace_id, h.limit_id, h.key
      ), updated as (
        update perdure.slot_holders h set version = u.version, tickets = u.tickets
        from u where ${isRead} and u.tickets <> '[]'
        returning h.namespace_id, h.limit_id, h.key
      ), deleted as (
        delete from perdure.slot_holders h using u where ${isRead} and u.tickets = '[]'
        returning h.namespace_id, h.limit_id, h.key
      )
      table inserted union all table updated union all table deleted
    `.execute(this.#db);
    const written = new Set(rows.map((row) => lineId(lineOf(row))));
    return writes.map(({ line }) => written.has(lineId(line)));
  }

  async readWaitingLines(after: Line | undefined, limit: number): Promise<Line[]> {
    const waitingAfter = (position: RawBuilder<unknown>): RawBuilder<unknown> => sql`
      limit_id, key, namespace_id from perdure.tickets
      where not has_slot and (limit_id, key) > ${position} order by limit_id, key`;
    const inOneGo = sql<LineRow>`select distinct ${waitingAfter(positionOf(after))} limit ${limit}`;
    // A step in the index for each line, so that a long line costs no more than a short one. Citus cannot plan it.
    const lineByLine = sql<LineRow>`
      with recursive lines as (
        (select ${waitingAfter(positionOf(after))} limit 1)
        union all
        select next.* from lines
        cross join lateral (select ${waitingAfter(sql`(lines.limit_id, lines.key)`)} limit 1) next
      )
      select * from lines limit ${limit}`;
    const { rows } = await (this.#isDistributed ? inOneGo : lineByLine).execute(this.#db);
    return rows.map(lineOf);
  }

  async readHeldLines(after: Line | undefined, limit: number): Promise<Line[]> {
    const { rows } = await sql<LineRow>`
      select limit_id, key, namespace_id from perdure.slot_holders
      where (limit_id, key) > ${positionOf(after)} order by limit_id, key limit ${limit}
    `.execute(this.#db);
    return rows.map(lineOf);
  }
}

/** Those of the tickets that have not ended. */
export function selectTickets<Row>(columns: RawBuilder<unknown>, tickets: readonly TicketRef[]): RawBuilder<Row> {
  return sql<Row>`
    select ${columns}
    from unnest(
      ${tickets.map(({ workflowKey }) => shardOf(workflowKey))}::smallint[],
      ${tickets.map(({ workflowKey }) => workflowKey)}::uuid[],
      ${tickets.map(({ taskId }) => taskId)}::integer[],
      ${tickets.map(({ serial }) => serial)}::uuid[]
    ) as u (shard, workflow_key, task_id, serial)
    join perdure.tickets using (shard, workflow_key, task_id, serial)`;
}

function headOf(limitId: unknown, key: unknown, count: unknown): RawBuilder<RefRow> {
  return sql`
    select serial, ${LINE_ORDER} from perdure.tickets
    where limit_id = ${limitId} and key = ${key} and not has_slot order by ${LINE_ORDER} limit ${count}`;
}

function lineColumns(lines: readonly Line[]): RawBuilder<unknown> {
  return sql`${lines.map(({ limitId }) => limitId)}::uuid[], ${lines.map(({ key }) => Buffer.from(key))}::bytea[]`;
}

function positionOf({ limitId, key }: Pick<Line, 'limitId' | 'key'> = BEFORE_ALL_LINES): RawBuilder<unknown> {
  return sql`(${limitId}::uuid, ${Buffer.from(key)}::bytea)`;
}

function lineOf(row: LineRow): Line {
  return { namespaceId: row.namespace_id, limitId: row.limit_id, key: row.key.toString() };
}

function refOf(row: RefRow): TicketRef {
  return { workflowKey: keyFromUuid(row.workflow_key), taskId: row.task_id, serial: row.serial };
}
