import type { JsonValue } from '@bufbuild/protobuf';
import { cannotMatchGo, ExpressionError } from './errors.ts';
import type { Surroundings } from './functions.ts';
import { evaluate } from './query.ts';
import type { Mapping } from './tree.ts';
import { expectObject, type Fields, fromJson, isArray, isMissing, NOTHING, type Value } from './values.ts';

export function evaluateMapping(mapping: Mapping, input: JsonValue, surroundings: Surroundings): Fields {
  const context = fromJson(input);
  let root: Value = NOTHING;
  for (const { set, to } of mapping) {
    root = naming(set.join('.') || 'root', (): Value => {
      const value = evaluate(to, { context, surroundings });
      return value === NOTHING ? root : assign(root, set, value);
    });
  }
  // In Bloblang, a mapping that assigns nothing passes its input through.
  return naming('root', () => expectObject(root === NOTHING ? context : root));
}

/** Says in an error which assignment or attribute it is about. */
export function naming<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof ExpressionError ? new ExpressionError(`${name}: ${error.message}`) : error;
  }
}

function assign(target: Value, [key, ...rest]: readonly string[], value: Value): Value {
  if (key === undefined) return value;
  if (isArray(target)) throw cannotMatchGo('an assignment into an array', 'Assign the whole array.');
  const fields = new Map(isMissing(target) ? [] : expectObject(target));
  return fields.set(key, assign(fields.get(key) ?? null, rest, value));
}
