// Chooses the table whose index leads a list or a count.
import { sql } from 'kysely';
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { type Attribute, type Condition, conjuncts } from '../common/filter/conditions.ts';
import { type Column, type Sql, SYSTEM_COLUMNS, systemColumn } from './list-columns.ts';
import { all, columnTest, conditionSql } from './list-conditions.ts';
import { attributeKey, BUILD_IDS } from './run-rows.ts';

export interface Source {
  readonly from: Sql;
  readonly where: Sql;
  readonly startTime: Column;
  readonly runId: Column;
  /** The custom attribute whose rows, called `a`, lead the query. */
  readonly leading?: Attribute;
}

export const LEADING_VALUE: Column = { sql: sql`a.value`, kind: 'bytes' };

/**
 * Starts from a custom attribute's index if that has the runs in order: all its values for an order by it, or the one
 * value that the filter asks for. Postgres would not, since it misjudges a join on three columns that go together.
 */
export function sourceOf(
  namespaceId: string,
  where: Condition,
  orderedBy?: Attribute,
  byStart: boolean = false,
): Source {
  const tests = conjuncts(where);
  const wanted = byStart ? tests.find(asksForOneCustomValue) : undefined;
  const leading = tests.some(isNarrow) ? undefined : (orderedBy ?? wanted?.attribute);
  const startTime = leading ? { ...SYSTEM_COLUMNS.StartTime, sql: sql`a.start_ms` } : SYSTEM_COLUMNS.StartTime;
  const compiled = tests.map((test) => {
    const isLeading = orderedBy ? 'attribute' in test && test.attribute.name === leading?.name : test === wanted;
    if (leading && isLeading && 'attribute' in test) return columnTest(test, LEADING_VALUE);
    return conditionSql(test, { namespaceId, startTime });
  });
  if (leading === undefined) {
    const conditions = [sql`r.namespace_id = ${namespaceId}`, ...compiled];
    return { from: sql`perdure.runs r`, where: all(conditions), startTime, runId: SYSTEM_COLUMNS.RunId };
  }
  return {
    // "offset 0" keeps Postgres from turning the join round.
    from: sql`perdure.run_attributes a cross join lateral (
      select * from perdure.runs where shard = a.shard and workflow_key = a.workflow_key and run_id = a.run_id offset 0
    ) r`,
    where: all([sql`a.attribute_key = ${attributeKey(namespaceId, leading)}`, ...compiled]),
    startTime,
    runId: { sql: sql`a.run_id`, kind: 'uuid' },
    leading,
  };
}

function asksForOneCustomValue(test: Condition): test is Extract<Condition, { kind: 'oneOf' }> {
  if (test.kind !== 'oneOf' || test.negated || test.values.length !== 1) return false;
  return systemColumn(test.attribute) === undefined && test.attribute.name !== BUILD_IDS;
}

/** Whether a test leaves so few runs, as a rule, that they are better found first. */
function isNarrow(test: Condition): boolean {
  if (test.kind !== 'oneOf' || test.negated) return false;
  const { name } = test.attribute;
  if (name === 'ExecutionStatus')
    return test.values.every((status) => status === BigInt(WorkflowExecutionStatus.Running));
  return name === 'WorkflowId' || name === 'RunId';
}
