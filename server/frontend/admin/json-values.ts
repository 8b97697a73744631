// Converts between JSON text and google.protobuf.Value, and never changes a number on the way.
import { type Init, isSet } from '../../../proto/codec.ts';
import { NullValue, type Value } from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import { printList, printObject } from '../../common/json-text.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';

/** In valid JSON: a string, so that its content is skipped; a number; a word; or a bracket. */
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[a-z]+|[[\]{}]/g;

/** `field` is what the caller knows the value as, and `twin` the field that takes text instead. */
export function valueToText(value: Value, field: string, twin: string): string {
  const print = (each: Value): string => {
    if (isSet(each, 'stringValue')) return JSON.stringify(each.stringValue);
    if (isSet(each, 'boolValue')) return String(each.boolValue);
    if (each.listValue !== undefined) return printList(each.listValue.values.map(print));
    if (each.structValue !== undefined) {
      return printObject(Object.entries(each.structValue.fields).map(([name, member]) => [name, print(member)]));
    }
    if (!isSet(each, 'numberValue')) return 'null';
    if (isSafe(each.numberValue)) return String(each.numberValue);
    throw invalidArgument(
      `${field} holds ${each.numberValue}, which is not within ±2^53 and may have been rounded. Send it as text, in ${twin}.`,
    );
  };
  return print(value);
}

/** Whether a Value can stand for this text, which must be valid JSON. */
export function fitsValue(text: string): boolean {
  let depth = 0;
  let count = 0;
  for (const [token] of text.matchAll(TOKENS)) {
    if (++count > FIXED_LIMITS.jsonValueTokens) return false;
    if (token === '[' || token === '{') depth += 1;
    else if (token === ']' || token === '}') depth -= 1;
    else if (!fitsScalar(token)) return false;
    if (depth > FIXED_LIMITS.jsonValueDepth) return false;
  }
  return true;
}

function fitsScalar(token: string): boolean {
  return token.startsWith('"') ? fitsString(token) : /^[a-z]/.test(token) || fitsDouble(token);
}

/** JSON can escape half of a surrogate pair, which UTF-8 cannot hold. */
function fitsString(literal: string): boolean {
  return !literal.includes('\\u') || (JSON.parse(literal) as string).isWellFormed();
}

function fitsDouble(literal: string): boolean {
  const number = Number(literal);
  return isSafe(number) && significantDigits(literal) === significantDigits(String(number));
}

function isSafe(number: number): boolean {
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER;
}

function significantDigits(literal: string): string {
  const digits = literal.replace(/[eE].*/, '').replace(/[-.]/g, '');
  return /[1-9](?:\d*[1-9])?/.exec(digits)?.[0] ?? '';
}

export function textToValue(text: string): Init<Value> {
  return toValue(JSON.parse(text));
}

function toValue(json: unknown): Init<Value> {
  if (typeof json === 'string') return { stringValue: json };
  if (typeof json === 'number') return { numberValue: json };
  if (typeof json === 'boolean') return { boolValue: json };
  if (json === null) return { nullValue: NullValue.NullValue };
  if (Array.isArray(json)) return { listValue: { values: json.map(toValue) } };
  const fields = Object.entries(json as object).map(([name, member]) => [name, toValue(member)]);
  return { structValue: { fields: Object.fromEntries(fields) } };
}
