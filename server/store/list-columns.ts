// Where each search attribute is found, in a query that calls the table of runs `r`.
import { type RawBuilder, sql } from 'kysely';
import { NANOS_PER_MS } from '../common/attribute-values.ts';
import type { Attribute } from '../common/filter/conditions.ts';
import type { SYSTEM_ATTRIBUTES } from '../common/search-attributes.ts';
import { attributeKey } from './run-rows.ts';

export type Sql = RawBuilder<unknown>;

export interface Column {
  readonly sql: Sql;
  readonly kind: 'bytes' | 'uuid' | 'integer';
  /** How many of a filter's units make one of the column's. */
  readonly scale?: bigint;
  readonly isNullable?: boolean;
}

const MS = { kind: 'integer', scale: NANOS_PER_MS } as const;

export const SYSTEM_COLUMNS: Readonly<Record<keyof typeof SYSTEM_ATTRIBUTES, Column>> = {
  WorkflowId: { sql: sql`r.workflow_id`, kind: 'bytes' },
  RunId: { sql: sql`r.run_id`, kind: 'uuid' },
  WorkflowType: { sql: sql`r.workflow_type`, kind: 'bytes' },
  TaskQueue: { sql: sql`r.task_queue`, kind: 'bytes' },
  ExecutionStatus: { sql: sql`r.status`, kind: 'integer' },
  StartTime: { sql: sql`r.start_ms`, ...MS },
  ExecutionTime: { sql: sql`r.execution_ms`, ...MS },
  CloseTime: { sql: sql`r.close_ms`, ...MS, isNullable: true },
  ExecutionDuration: { sql: sql`(r.close_ms - least(r.execution_ms, r.close_ms))`, ...MS, isNullable: true },
  HistoryLength: { sql: sql`r.history_length`, kind: 'integer', isNullable: true },
  HistorySizeBytes: { sql: sql`r.history_bytes`, kind: 'integer', isNullable: true },
  StateTransitionCount: { sql: sql`r.transition_count`, kind: 'integer', isNullable: true },
  ParentWorkflowId: { sql: sql`r.parent_workflow_id`, kind: 'bytes', isNullable: true },
  ParentRunId: { sql: sql`r.parent_run_id`, kind: 'uuid', isNullable: true },
  RootWorkflowId: { sql: sql`coalesce(r.root_workflow_id, r.workflow_id)`, kind: 'bytes' },
  RootRunId: { sql: sql`coalesce(r.root_run_id, r.run_id)`, kind: 'uuid' },
};

export const SQL_TYPES = { bytes: sql`bytea`, uuid: sql`uuid`, integer: sql`bigint` } as const;

export function systemColumn({ name }: Attribute): Column | undefined {
  return Object.hasOwn(SYSTEM_COLUMNS, name) ? SYSTEM_COLUMNS[name as keyof typeof SYSTEM_COLUMNS] : undefined;
}

/** The FROM and WHERE clauses of a subquery for the run's values of a custom attribute, which it calls `v`. */
export function valuesOfRun(namespaceId: string, attribute: Attribute): Sql {
  return sql`from perdure.run_attributes v
    where v.shard = r.shard and v.run_id = r.run_id and v.attribute_key = ${attributeKey(namespaceId, attribute)}`;
}

/** For an attribute that has at most one value. */
export function scalarColumn(namespaceId: string, attribute: Attribute): Column {
  const custom = sql`(select v.value ${valuesOfRun(namespaceId, attribute)})`;
  return systemColumn(attribute) ?? { sql: custom, kind: 'bytes', isNullable: true };
}
