// The statements that count runs.
import { type RawBuilder, sql } from 'kysely';
import type { Attribute, Condition } from '../common/filter/conditions.ts';
import { scalarColumn } from './list-columns.ts';
import { sourceOf } from './list-sources.ts';

export function countSql(namespaceId: string, where: Condition): RawBuilder<{ count: number }> {
  const source = sourceOf(namespaceId, where);
  return sql<{ count: number }>`select count(*) from ${source.from} where ${source.where}`;
}

export interface GroupRow {
  readonly count: number;
  /** Bytes are hex. */
  readonly values: readonly (string | number | null)[];
}

export function groupsSql(
  namespaceId: string,
  where: Condition,
  groupBy: readonly Attribute[],
  limit: number,
): RawBuilder<GroupRow> {
  const source = sourceOf(namespaceId, where);
  const columns = groupBy.map((attribute, index) => ({
    ...scalarColumn(namespaceId, attribute),
    alias: sql.ref(`key${index}`),
  }));
  const aliases = sql.join(columns.map(({ alias }) => alias));
  const values = columns.map(({ kind, alias }) => (kind === 'bytes' ? sql`encode(${alias}, 'hex')` : alias));
  return sql<GroupRow>`
    select count(*), json_build_array(${sql.join(values)}) as values
    from (
      select ${sql.join(columns.map((column) => sql`${column.sql} as ${column.alias}`))}
      from ${source.from} where ${source.where}
    ) matching
    group by ${aliases} order by ${aliases} limit ${limit}`;
}
