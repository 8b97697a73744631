// The statement that reads a page of runs, from just after a position.

import { type RawBuilder, sql } from 'kysely';
import type { Attribute, Condition, Ordering } from '../common/filter/conditions.ts';
import { isUuid } from '../common/ids.ts';
import { OPEN_STATUSES } from '../common/run-status.ts';
import { type Column, SQL_TYPES, type Sql, SYSTEM_COLUMNS, scalarColumn, systemColumn } from './list-columns.ts';
import { all, any, conditionSql } from './list-conditions.ts';
import { LEADING_VALUE, type Source, sourceOf } from './list-sources.ts';

/** A run's value for each attribute of the order, then its start time and its id, which settle ties. Bytes are hex. */
export type Position = readonly (string | number | null)[];

export interface PageQuery {
  readonly namespaceId: string;
  readonly where: Condition;
  /** Empty for the newest first. */
  readonly orderBy: readonly Ordering[];
  readonly after: Position | undefined;
  readonly size: number;
}

export interface PageRow {
  readonly position: Position;
  /** Null once the page has grown too large. */
  readonly record: Buffer | null;
}

/** The runs that have the first attribute of the order and those that lack it are read apart, so an index can help. */
export type Section = 'set' | 'unset';

interface SortKey extends Column {
  readonly descending: boolean;
}

/** The sections that are left to read. Runs that lack the attribute come last, but an open run will close latest. */
export function sectionsOf({ namespaceId, orderBy: [first], after }: PageQuery): Section[] {
  if (first === undefined || !scalarColumn(namespaceId, first.attribute).isNullable) return ['set'];
  const unsetFirst = first.attribute.name === 'CloseTime' && first.descending;
  const sections: Section[] = unsetFirst ? ['unset', 'set'] : ['set', 'unset'];
  return after === undefined ? sections : sections.slice(sections.indexOf(after[0] === null ? 'unset' : 'set'));
}

/** Whether something that a client sent back is a position in this order. */
export function isPosition(namespaceId: string, orderBy: readonly Ordering[], values: unknown): values is Position {
  const ordered = orderBy.map(({ attribute }) => scalarColumn(namespaceId, attribute));
  const columns = [...ordered, SYSTEM_COLUMNS.StartTime, SYSTEM_COLUMNS.RunId];
  if (!Array.isArray(values) || values.length !== columns.length) return false;
  return columns.every(({ kind, isNullable }, index) => {
    const value: unknown = values[index];
    if (value === null) return isNullable;
    if (kind === 'integer') return Number.isSafeInteger(value);
    return typeof value === 'string' && (kind === 'uuid' ? isUuid(value) : /^(?:[0-9a-f]{2})*$/.test(value));
  });
}

export function pageSql(query: PageQuery, section: Section, maxBytes: number): RawBuilder<PageRow> {
  const { source, keys } = planPage(query, section);
  const { after, size } = query;
  // In the section that lacks it, the first key is null throughout.
  const skipped = section === 'unset' ? 1 : 0;
  const sorted = keys.slice(skipped);
  const positions = keys.map((key, index) => {
    if (index < skipped) return sql`null`;
    return key.kind === 'bytes' ? sql`encode(${key.sql}, 'hex')` : key.sql;
  });
  const alias = (index: number): Sql => sql.ref(`key${index}`);
  const order = sql.join(sorted.map((key, index) => sql`${alias(index)} ${direction(key)}`));
  // octet_length reads a value's header only, so records past the byte bound are never fetched.
  return sql<PageRow>`
    select position, case when coalesce(sum(octet_length(record)) over earlier, 0) < ${maxBytes} then record end as record
    from (
      select ${sql.join(sorted.map((key, index) => sql`${key.sql} as ${alias(index)}`))},
        json_build_array(${sql.join(positions)}) as position, r.record
      from ${source.from}
      where ${source.where} and ${after === undefined ? sql`true` : isAfter(sorted, after.slice(skipped))}
      order by ${order}
      limit ${size}
    ) page
    window earlier as (order by ${order} rows between unbounded preceding and 1 preceding)
    order by ${order}`;
}

function planPage({ namespaceId, where, orderBy }: PageQuery, section: Section): { source: Source; keys: SortKey[] } {
  const [first] = orderBy;
  const isCustomOrder = first !== undefined && section === 'set' && systemColumn(first.attribute) === undefined;
  const source = sourceOf(namespaceId, where, isCustomOrder ? first.attribute : undefined, isNewestOrOldest(orderBy));
  const columnOf = (attribute: Attribute): Column => {
    if (attribute.name === 'StartTime') return source.startTime;
    return source.leading?.name === attribute.name ? LEADING_VALUE : scalarColumn(namespaceId, attribute);
  };
  const keys = orderBy.map(({ attribute, descending }): SortKey => ({ ...columnOf(attribute), descending }));
  const descending = orderBy.at(-1)?.descending ?? true;
  keys.push({ ...source.startTime, descending }, { ...source.runId, descending });
  if (first === undefined || !keys[0]?.isNullable) return { source, keys };

  keys[0] = { ...keys[0], isNullable: false };
  const inSection = sectionSql(namespaceId, first.attribute, section);
  return { source: { ...source, where: all([source.where, inSection]) }, keys };
}

function sectionSql(namespaceId: string, attribute: Attribute, section: Section): Sql {
  // An index finds open runs by their status, but none by the lack of a close time.
  if (attribute.name === 'CloseTime' && section === 'unset') return sql`r.status in (${sql.join(OPEN_STATUSES)})`;
  const test = { kind: 'isSet', attribute, negated: section === 'unset' } as const;
  return conditionSql(test, { namespaceId, startTime: SYSTEM_COLUMNS.StartTime });
}

function isNewestOrOldest([first]: readonly Ordering[]): boolean {
  return first === undefined || first.attribute.name === 'StartTime';
}

function direction({ descending, isNullable }: SortKey): Sql {
  if (!descending) return sql`asc`;
  return isNullable ? sql`desc nulls last` : sql`desc`;
}

function isAfter(keys: readonly SortKey[], position: Position): Sql {
  const parameter = ({ kind }: SortKey, index: number): Sql =>
    kind === 'bytes' ? sql`decode(${position[index]}, 'hex')` : sql`${position[index]}::${SQL_TYPES[kind]}`;
  const beyond = ({ descending }: SortKey): Sql => (descending ? sql`<` : sql`>`);
  const [first] = keys;
  if (first === undefined) return sql`true`;
  // An index can start from a comparison of rows, but that has one direction and no place for nulls.
  if (keys.every((key) => key.descending === first.descending && !key.isNullable)) {
    return sql`(${sql.join(keys.map((key) => key.sql))}) ${beyond(first)} (${sql.join(keys.map(parameter))})`;
  }
  const ties = keys.map((key, index) => sql`${key.sql} is not distinct from ${parameter(key, index)}`);
  const ways = keys.flatMap((key, index) => {
    if (position[index] === null) return [];
    return all([...ties.slice(0, index), sql`coalesce(${key.sql} ${beyond(key)} ${parameter(key, index)}, true)`]);
  });
  const fromFirst = first.isNullable ? [] : [sql`${first.sql} ${beyond(first)}= ${parameter(first, 0)}`];
  return all([...fromFirst, any(ways)]);
}
