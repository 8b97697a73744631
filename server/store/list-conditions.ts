// Compiles a filter's condition to SQL. Every value is a bound parameter.
import { sql } from 'kysely';
import { type Scalar, sortableBytes } from '../common/attribute-values.ts';
import { type Condition, type Inequality, roundsUp, type Test } from '../common/filter/conditions.ts';
import { isUuid, timeOfId } from '../common/ids.ts';
import { shardOf, workflowKey } from './keys.ts';
import { type Column, SQL_TYPES, type Sql, systemColumn, valuesOfRun } from './list-columns.ts';
import { BUILD_IDS, buildIdLine, typeKey } from './run-rows.ts';

export interface Scope {
  readonly namespaceId: string;
  /** The run's start time, from whichever table's index leads the query. */
  readonly startTime: Column;
}

export function all(parts: readonly Sql[]): Sql {
  return parts.length === 0 ? sql`true` : sql`(${sql.join(parts, sql` and `)})`;
}

export function any(parts: readonly Sql[]): Sql {
  return parts.length === 0 ? sql`false` : sql`(${sql.join(parts, sql` or `)})`;
}

export function conditionSql(condition: Condition, scope: Scope): Sql {
  if (condition.kind === 'and') return all(condition.parts.map((part) => conditionSql(part, scope)));
  if (condition.kind === 'or') return any(condition.parts.map((part) => conditionSql(part, scope)));
  const { attribute } = condition;
  if (attribute.name === BUILD_IDS) return buildsTest(condition);
  const column = attribute.name === 'StartTime' ? scope.startTime : systemColumn(attribute);
  if (column === undefined) return customTest(condition, scope);
  return keyedTest(condition, scope) ?? all([columnTest(condition, column), ...impliedBounds(condition, scope)]);
}

export function columnTest(test: Test, column: Column): Sql {
  if (test.kind === 'compare') return comparison(column, test.operator, test.value);
  if (test.kind === 'isSet') return test.negated ? sql`${column.sql} is null` : sql`${column.sql} is not null`;
  const passes = test.kind === 'oneOf' ? membership(column, test.values) : prefixRange(column, test.prefix);
  return test.negated ? sql`(${column.sql} is not null and not ${passes})` : passes;
}

function customTest(test: Test, { namespaceId }: Scope): Sql {
  const values = valuesOfRun(namespaceId, test.attribute);
  const isSet = sql`exists (select ${values})`;
  if (test.kind === 'isSet') return test.negated ? sql`not ${isSet}` : isSet;
  const positive = test.kind === 'compare' ? test : { ...test, negated: false };
  const passes = sql`exists (select ${values} and ${columnTest(positive, { sql: sql`v.value`, kind: 'bytes' })})`;
  return test.kind !== 'compare' && test.negated ? all([isSet, sql`not ${passes}`]) : passes;
}

function buildsTest(test: Test): Sql {
  if (test.kind !== 'oneOf') return columnTest(test, { sql: sql`r.build_ids`, kind: 'bytes' });
  const lines = test.values.map((value) => Buffer.from(buildIdLine(value)));
  const passes = sql`exists (select from unnest(${lines}::bytea[]) line where position(line in r.build_ids) > 0)`;
  return test.negated ? sql`(r.build_ids is not null and not ${passes})` : passes;
}

/** Indexes hold hashes of ids and types, which can be long. */
function keyedTest(test: Test, { namespaceId }: Scope): Sql | undefined {
  if (test.kind !== 'oneOf' || test.negated) return undefined;
  if (test.attribute.name === 'WorkflowType') {
    const keys = test.values.map((type) => typeKey(namespaceId, String(type)));
    return isAmong({ sql: sql`r.type_key`, kind: 'uuid' }, keys);
  }
  if (test.attribute.name !== 'WorkflowId') return undefined;
  const keys = test.values.map((id) => workflowKey(namespaceId, String(id)));
  return all([
    isAmong({ sql: sql`r.shard`, kind: 'integer' }, [...new Set(keys.map(shardOf))]),
    isAmong({ sql: sql`r.workflow_key`, kind: 'uuid' }, keys),
  ]);
}

/** What a test says about the start time, so that the index on that can serve it. */
function impliedBounds(test: Test, { startTime }: Scope): Sql[] {
  const { name } = test.attribute;
  if (name === 'RunId' && test.kind === 'oneOf' && !test.negated) {
    return [isAmong(startTime, test.values.map(String).filter(isUuid).map(timeOfId))];
  }
  const isUpperBound = test.kind === 'compare' && test.operator.startsWith('<');
  const followsStart = name === 'CloseTime' || name === 'ExecutionTime';
  return isUpperBound && followsStart ? [comparison(startTime, test.operator, test.value)] : [];
}

function membership(column: Column, values: readonly Scalar[]): Sql {
  if (column.kind === 'bytes') return isAmong(column, values.map(sortableBytes));
  if (column.kind === 'uuid') return isAmong(column, values.map(String).filter(isUuid));
  const { scale = 1n } = column;
  const whole = values.map(BigInt).filter((value) => value % scale === 0n);
  return isAmong(
    column,
    whole.map((value) => value / scale),
  );
}

/** With `= any`, even of one value, Postgres would not read an index in the order of its next column. */
function isAmong(column: Column, parameters: readonly unknown[]): Sql {
  const type = SQL_TYPES[column.kind];
  if (parameters.length === 1) return sql`${column.sql} = ${parameters[0]}::${type}`;
  return sql`${column.sql} = any (${parameters}::${type}[])`;
}

function comparison(column: Column, operator: Inequality, value: Scalar): Sql {
  if (column.kind !== 'integer') return sql`${asBytes(column)} ${sql.raw(operator)} ${sortableBytes(value)}`;
  const { scale = 1n } = column;
  const dividend = BigInt(value) + (roundsUp(operator) ? scale - 1n : 0n);
  // Division of bigints rounds toward zero.
  const floor = dividend / scale - (dividend % scale < 0n ? 1n : 0n);
  return sql`${column.sql} ${sql.raw(operator)} ${floor}::bigint`;
}

/** UTF-8 never holds the byte 0xff. */
function prefixRange(column: Column, prefix: string): Sql {
  const from = Buffer.from(prefix);
  return sql`(${asBytes(column)} between ${from} and ${Buffer.concat([from, Buffer.of(0xff)])})`;
}

function asBytes(column: Column): Sql {
  return column.kind === 'uuid' ? sql`convert_to(${column.sql}::text, 'UTF8')` : column.sql;
}
