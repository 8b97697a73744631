import type { JsonValue } from '@bufbuild/protobuf';
import type { SearchAttributes, SearchAttributeValue } from '../../common/search-attributes.ts';
import type { SearchAttributePair, SearchAttributeType } from '../../common/typed-search-attributes.ts';
import { ExpressionError } from './errors.ts';
import type { Surroundings } from './functions.ts';
import { evaluateMapping, naming } from './mapping.ts';
import { expectFloat, parseBoolean, parseDecimal } from './numbers.ts';
import { sortedEntries, stringify, toBase64 } from './text.ts';
import { RFC_3339 } from './time/layout.ts';
import { parseTime } from './time/parse.ts';
import { Timestamp } from './time/timestamp.ts';
import type { Mapping } from './tree.ts';
import { expectArray, expectObject, isArray, isBytes, isNumber, type Value, wrongKind } from './values.ts';

/** The first segment of a path in a typed mapping, and the type it stands for. */
export const ATTRIBUTE_TYPES: ReadonlyMap<string, SearchAttributeType> = new Map<string, SearchAttributeType>([
  ['bool', 'BOOL'],
  ['float64', 'DOUBLE'],
  ['int64', 'INT'],
  ['keyword', 'KEYWORD'],
  ['keyword_list', 'KEYWORD_LIST'],
  ['list', 'KEYWORD_LIST'],
  ['string', 'TEXT'],
  ['time', 'DATETIME'],
]);

export function unknownTypeMessage(name: string): string {
  return `"${name}" is not a type of search attribute. Use one of: ${[...ATTRIBUTE_TYPES.keys()].join(', ')}.`;
}

/** Like Go, names no types and leaves them to the server. A null sets nothing. */
export function evaluateSearchAttributes(
  mapping: Mapping,
  input: JsonValue,
  surroundings: Surroundings,
): SearchAttributes {
  const entries = sortedEntries(evaluateMapping(mapping, input, surroundings)).filter(([, value]) => value !== null);
  return Object.fromEntries(entries.map(([name, value]) => [name, naming(name, () => toUntyped(value))]));
}

export function evaluateTypedSearchAttributes(
  mapping: Mapping,
  input: JsonValue,
  surroundings: Surroundings,
): SearchAttributePair[] {
  const pairs = new Map<string, SearchAttributePair>();
  for (const [typeName, group] of sortedEntries(evaluateMapping(mapping, input, surroundings))) {
    const type = ATTRIBUTE_TYPES.get(typeName);
    if (!type) throw new ExpressionError(unknownTypeMessage(typeName));
    for (const [name, given] of sortedEntries(naming(typeName, () => expectObject(group)))) {
      if (pairs.has(name)) throw new ExpressionError(`The search attribute ${name} has two types. Keep one.`);
      const value = naming(`${typeName}.${name}`, () => toTyped(type, given));
      pairs.set(name, { key: { name, type }, value } as SearchAttributePair);
    }
  }
  return [...pairs.values()];
}

function toUntyped(value: Value): SearchAttributeValue {
  if (!isArray(value)) return writtenAlone(toScalar(value));
  const elements = value.map(toScalar);
  if (elements.some((element) => typeof element !== typeof elements[0])) {
    throw new ExpressionError('The elements of a list must all have the same type.');
  }
  return elements as SearchAttributeValue;
}

/**
 * The SDK wants an array, but Go sends the bare value, and a Go workflow that reads its search attributes panics on
 * an array where the type is not a list. So this is an array to the SDK and its interceptors, and bare in JSON.
 */
function writtenAlone(scalar: string | number | boolean): SearchAttributeValue {
  const values = [scalar] as SearchAttributeValue;
  return Object.defineProperty(values, 'toJSON', { value: () => (values.length === 1 ? values[0] : [...values]) });
}

function toScalar(value: Value): string | number | boolean {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return toSafeInteger(value);
  if (isBytes(value)) return toBase64(value);
  // On the wire a Date is such a string too, but without the nanoseconds.
  if (value instanceof Timestamp) return stringify(value);
  throw wrongKind('a string, a number, a boolean or a timestamp', value);
}

function toTyped(type: SearchAttributeType, value: Value): SearchAttributePair['value'] {
  switch (type) {
    case 'TEXT':
    case 'KEYWORD':
      return expectString(value);
    case 'KEYWORD_LIST':
      return expectArray(value).map(expectString);
    case 'INT':
      return toSafeInteger(value);
    case 'DOUBLE':
      return typeof value === 'string' ? parseDecimal(value) : expectFloat(value);
    case 'BOOL':
      if (typeof value === 'string') return parseBoolean(value);
      if (typeof value !== 'boolean') throw wrongKind('a boolean', value);
      return value;
    case 'DATETIME': {
      const time = value instanceof Timestamp ? value : parseTime(expectString(value), RFC_3339);
      return new Date(time.seconds * 1000 + Math.floor(time.nanos / 1e6));
    }
  }
}

function expectString(value: Value): string {
  if (typeof value !== 'string') throw wrongKind('a string', value);
  return value;
}

function toSafeInteger(value: Value): number {
  const isNumeric = isNumber(value) || (typeof value === 'string' && /^[+-]?\d+$/.test(value));
  if (!isNumeric) throw wrongKind('an integer or its decimal digits', value);
  if (!Number.isSafeInteger(Number(value))) {
    throw new ExpressionError(`${value} is not an integer that JavaScript holds exactly. Store it as a keyword.`);
  }
  return Number(value);
}
