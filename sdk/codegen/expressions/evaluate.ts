import type { JsonValue } from '@bufbuild/protobuf';
import { ExpressionError } from './errors.ts';
import type { Surroundings } from './functions.ts';
import { evaluate, type Scope } from './query.ts';
import { expectText, isText } from './text.ts';
import type { Query, Template } from './tree.ts';
import { fromJson, isMissing, kindOf } from './values.ts';

export { ExpressionError } from './errors.ts';
export type { Surroundings } from './functions.ts';

/** Builds an id from a request's canonical JSON. One error reports every hole that fails. */
export function evaluateTemplate(template: Template, input: JsonValue, surroundings: Surroundings): string {
  const scope: Scope = { context: fromJson(input), surroundings };
  const failures: string[] = [];
  let id = '';
  for (const part of template) {
    try {
      id += fill(part, scope);
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      failures.push(`\${! ${outline(part)} }: ${error.message}`);
    }
  }
  if (failures.length > 0) throw new ExpressionError(failures.join('\n'));
  return id;
}

function fill(hole: Query, scope: Scope): string {
  const value = evaluate(hole, scope);
  if (isText(value)) return expectText(value);
  const remedy = isMissing(value) ? 'Set the field, or give a fallback with or().' : 'Convert it with string().';
  throw new ExpressionError(`The result is ${kindOf(value)}, not a string. ${remedy}`);
}

/** Enough of a query to recognize it by, since a tree does not keep its source. */
function outline(query: Query): string {
  if (query === null || typeof query !== 'object') return JSON.stringify(query);
  if ('path' in query) {
    const start = query.of === undefined ? [] : [outline(query.of)];
    return [...start, ...query.path].join('.') || 'this';
  }
  if ('method' in query) return `${outline(query.of)}.${query.method}(${query.args ? '...' : ''})`;
  if ('function' in query) return `${query.function}(${query.args ? '...' : ''})`;
  if ('operator' in query) return `(${outline(query.left)} ${query.operator} ${outline(query.right)})`;
  if ('if' in query) return `if ${outline(query.if)} {...}`;
  if ('match' in query) return `match ${outline(query.match)} {...}`;
  return '(...)';
}
