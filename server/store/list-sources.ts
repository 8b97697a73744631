// Chooses the table whose index leads a list or a count.

import { sql } from 'kysely';
import { type Attribute, type Condition, conjuncts, type Test } from '../common/filter/conditions.ts';
import { OPEN_STATUSES } from '../common/run-status.ts';
import { type Column, type Sql, SYSTEM_COLUMNS, systemColumn } from './list-columns.ts';
import { all, columnTest, conditionSql } from './list-conditions.ts';
import { attributeKey, BUILD_IDS } from './run-rows.ts';

/** A join can start from an attribute's index, but the time to plan joins grows steeply with their number. */
const MAX_JOINED_TESTS = 3;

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
export function sourceOf(namespaceId: string, where: Condition, orderedBy?: Attribute, byStart = false): Source {
  const tests = conjuncts(where);
  const customTests = tests.filter(isCustomTest);
  const wanted = byStart ? customTests.find(asksForOneValue) : undefined;
  const leading = tests.some(isNarrow) ? undefined : (orderedBy ?? wanted?.attribute);
  const startTime = leading ? { ...SYSTEM_COLUMNS.StartTime, sql: sql`a.start_ms` } : SYSTEM_COLUMNS.StartTime;
  const compiled = tests.map((test) => {
    if (!isCustomTest(test)) return conditionSql(test, { namespaceId, startTime });
    // Another test of a KeywordList or a Text may be passed by another of its rows.
    const isOfLeadingRow = test.attribute.name === leading?.name && (orderedBy !== undefined || test === wanted);
    if (isOfLeadingRow) return columnTest(test, LEADING_VALUE);
    const subquery = conditionSql(test, { namespaceId, startTime });
    // "is true" keeps Postgres from making a join of it.
    return customTests.indexOf(test) < MAX_JOINED_TESTS ? subquery : sql`(${subquery}) is true`;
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

function isCustomTest(condition: Condition): condition is Test {
  if (!('attribute' in condition)) return false;
  return systemColumn(condition.attribute) === undefined && condition.attribute.name !== BUILD_IDS;
}

function asksForOneValue(test: Test): boolean {
  return test.kind === 'oneOf' && !test.negated && test.values.length === 1;
}

/** Whether a test leaves so few runs, as a rule, that they are better found first. */
function isNarrow(test: Condition): boolean {
  if (test.kind !== 'oneOf' || test.negated) return false;
  const { name } = test.attribute;
  if (name !== 'ExecutionStatus') return name === 'WorkflowId' || name === 'RunId';
  return test.values.every((status) => OPEN_STATUSES.includes(Number(status)));
}
