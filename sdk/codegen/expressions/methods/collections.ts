import { encode } from '../../../common/encoding.ts';
import { cannotMatchGo, ExpressionError } from '../errors.ts';
import { compare, equals } from '../operators.ts';
import type { Methods } from '../signature.ts';
import { expectText, isText, sortedEntries, stringify } from '../text.ts';
import { Timestamp } from '../time/timestamp.ts';
import {
  EMPTY_LITERAL,
  expectArray,
  expectObject,
  type Fields,
  isArray,
  isBytes,
  isObject,
  lookUp,
  splitPath,
  type Value,
  wrongKind,
} from '../values.ts';

export const COLLECTION_METHODS: Methods = {
  length: { apply: (target) => BigInt(lengthOf(target)) },
  not_empty: { apply: notEmpty },
  contains: { parameters: [{ name: 'value', kind: 'any' }], apply: contains },
  index: { parameters: [{ name: 'index', kind: 'integer' }], apply: elementAt },
  slice: {
    parameters: [
      { name: 'low', kind: 'integer' },
      { name: 'high', kind: 'integer', optional: true },
    ],
    apply: slice,
  },
  get: {
    parameters: [{ name: 'path', kind: 'string' }],
    apply: (target, path: string) => lookUp(target, splitPath(path)) ?? null,
  },
  exists: {
    parameters: [{ name: 'path', kind: 'string' }],
    apply: (target, path: string) => lookUp(target, splitPath(path)) !== undefined,
  },
  without: {
    parameters: [{ name: 'path', kind: 'string', optional: true, repeated: true }],
    apply: (target, ...paths: string[]) => paths.map(splitPath).reduce(without, expectObject(target)),
  },
  keys: { apply: (target) => sortedEntries(expectObject(target)).map(([key]) => key) },
  // Go gives these two in a random order.
  values: { apply: (target) => sortedEntries(expectObject(target)).map(([, value]) => value) },
  key_values: { apply: (target) => sortedEntries(expectObject(target)).map(([key, value]) => keyValue(key, value)) },
  sort: { apply: (target) => sortBy(expectArray(target), (element) => element) },
};

export function keyValue(key: string, value: Value): Fields {
  return new Map<string, Value>().set('key', key).set('value', value);
}

/** Go's sort keeps the order of equal elements only up to this length. */
const STABLE_SORT_MAX = 12;

export function sortBy(elements: readonly Value[], keyOf: (element: Value) => Value): readonly Value[] {
  if (elements.length < 2) return [...elements];
  const keyed = elements.map<{ element: Value; key: Value }>((element) => ({ element, key: keyOf(element) }));
  if (keyed.some(({ key }) => key instanceof Timestamp)) throw cannotMatchGo('sorting timestamps', 'Sort strings.');
  keyed.sort((left, right) => {
    const order = compare(left.key, right.key);
    if (order === 0 && keyed.length > STABLE_SORT_MAX && stringify(left.element) !== stringify(right.element)) {
      throw cannotMatchGo(`sorting over ${STABLE_SORT_MAX} elements when some tie`, 'Sort by a unique key.');
    }
    return order;
  });
  return keyed.map(({ element }) => element);
}

/** A string is measured in UTF-8 bytes. */
function lengthOf(target: Value): number {
  if (typeof target === 'string') return encode(target).length;
  if (isArray(target) || isBytes(target)) return target.length;
  if (isObject(target)) return target.size;
  throw wrongKind('a string, an array or an object', target);
}

function notEmpty(target: Value): Value {
  if (isBytes(target)) throw wrongKind('a string, an array or an object', target);
  if (lengthOf(target) === 0) throw new ExpressionError('The value is empty.');
  return target;
}

function contains(target: Value, sought: Value): boolean {
  if (isText(target)) return expectText(target).includes(stringify(sought));
  if (!isArray(target) && !isObject(target)) throw wrongKind('a string, an array or an object', target);
  return [...target.values()].some((element) => equals(sought, element));
}

function elementAt(target: Value, index: bigint): Value {
  const elements = isBytes(target) ? Array.from(target, BigInt) : expectArray(target);
  const element = elements.at(Number(index));
  if (element === undefined) throw new ExpressionError(`There is no index ${index} in ${elements.length} elements.`);
  return element;
}

function slice(target: Value, low: bigint, high?: bigint): Value {
  if (typeof target === 'string') return expectText(slice(encode(target), low, high));
  if (!isArray(target) && !isBytes(target)) throw wrongKind('a string or an array', target);
  const { length } = target;
  const fromStart = (bound: bigint): number => (bound < 0n ? Math.max(length + Number(bound), 0) : Number(bound));
  const start = fromStart(low);
  const end = high === undefined ? length : Math.min(fromStart(high), length);
  if (start > end || (low > 0n && low === high)) {
    throw new ExpressionError(`Cannot slice from ${low} to ${high ?? 'the end'} where the length is ${length}.`);
  }
  return target === EMPTY_LITERAL ? target : target.slice(start, end);
}

function without(fields: Fields, [key = '', ...rest]: readonly string[]): Fields {
  const remaining = new Map(fields);
  const member = fields.get(key) ?? null;
  if (rest.length === 0) remaining.delete(key);
  else if (isObject(member)) remaining.set(key, without(member, rest));
  return remaining;
}
