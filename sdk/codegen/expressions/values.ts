import type { JsonValue } from '@bufbuild/protobuf';
import { cannotMatchGo, ExpressionError } from './errors.ts';
import { Timestamp } from './time/timestamp.ts';

/** What an `if` or a `match` gives when no branch applies. */
export const NOTHING = Symbol('nothing');

/** A bigint is Go's int64 and a number its float64. Objects are Maps, so that `__proto__` is a key like any other. */
export type Value =
  null | typeof NOTHING | boolean | string | number | bigint | Uint8Array | Timestamp | readonly Value[] | Fields;

export type Fields = ReadonlyMap<string, Value>;

/** The literal `[]`. Go makes it a nil slice, which differs from other empty arrays in printing as null. */
export const EMPTY_LITERAL: readonly Value[] = [];

export function fromJson(json: JsonValue): Value {
  if (json === null || typeof json !== 'object') return json;
  if (Array.isArray(json)) return json.map(fromJson);
  return new Map(Object.entries(json).map(([key, value]) => [key, fromJson(value)]));
}

export function isArray(value: Value): value is readonly Value[] {
  return Array.isArray(value);
}

export function isObject(value: Value): value is Fields {
  return value instanceof Map;
}

/** Holds for the bytes of any realm: a sandbox's TextEncoder is its host's. */
export function isBytes(value: Value): value is Uint8Array {
  return ArrayBuffer.isView(value);
}

export function isNumber(value: Value): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isMissing(value: Value): value is null | typeof NOTHING {
  return value === null || value === NOTHING;
}

export function kindOf(value: Value): string {
  if (value === null) return 'null';
  if (value === NOTHING) return 'nothing';
  if (isNumber(value)) return 'a number';
  if (isArray(value)) return 'an array';
  if (isObject(value)) return 'an object';
  if (isBytes(value)) return 'bytes';
  return value instanceof Timestamp ? 'a timestamp' : `a ${typeof value}`;
}

export function wrongKind(expected: string, value: Value): ExpressionError {
  return new ExpressionError(`Expected ${expected}, but got ${kindOf(value)}.`);
}

export function expectArray(value: Value): readonly Value[] {
  if (!isArray(value)) throw wrongKind('an array', value);
  return value;
}

export function expectObject(value: Value): Fields {
  if (!isObject(value)) throw wrongKind('an object', value);
  return value;
}

/** Undefined where the path leads nowhere. */
export function lookUp(start: Value, path: readonly string[]): Value | undefined {
  let value: Value | undefined = start;
  for (const segment of path) {
    if (value === undefined) break;
    if (isObject(value)) value = value.get(segment);
    else if (isArray(value)) value = elementAt(value, segment);
    else value = undefined;
  }
  return value;
}

function elementAt(array: readonly Value[], segment: string): Value | undefined {
  if (segment === '*') throw cannotMatchGo('the wildcard * in a path', 'Use map_each().');
  return /^[+-]?\d+$/.test(segment) ? array[Number(segment)] : undefined;
}

/** In a path given as a string, `~1` stands for a dot and `~0` for a tilde. */
export function splitPath(path: string): string[] {
  return path.split('.').map((segment) => segment.replaceAll('~1', '.').replaceAll('~0', '~'));
}
