import { decode, encode } from '../../common/encoding.ts';
import { cannotMatchGo } from './errors.ts';
import { formatFloat } from './numbers.ts';
import { formatTime } from './time/format.ts';
import { RFC_3339 } from './time/layout.ts';
import { Timestamp } from './time/timestamp.ts';
import { EMPTY_LITERAL, type Fields, isArray, isBytes, isMissing, isObject, type Value, wrongKind } from './values.ts';

export function isText(value: Value): value is string | Uint8Array {
  return typeof value === 'string' || isBytes(value);
}

/** The text of a string or of bytes. */
export function expectText(value: Value): string {
  if (typeof value === 'string') return value;
  if (!isBytes(value)) throw wrongKind('a string', value);
  const text = decode(value);
  const roundTrip = encode(text);
  // A Go string holds any bytes, whereas decoding has replaced the malformed ones.
  if (roundTrip.length !== value.length || roundTrip.some((byte, index) => byte !== value[index])) {
    throw cannotMatchGo('text that is not valid UTF-8', 'Encode such bytes, and slice strings between characters.');
  }
  return text;
}

/** Some operations also read a timestamp as text. */
export function isTextOrTime(value: Value): boolean {
  return isText(value) || value instanceof Timestamp;
}

export function expectTextOrTime(value: Value): string {
  return value instanceof Timestamp ? formatTime(value, RFC_3339) : expectText(value);
}

/** Go orders strings by their UTF-8 bytes, which is by code point and not by UTF-16 unit. */
export function compareText(left: string, right: string): number {
  let index = 0;
  while (index < left.length && left[index] === right[index]) index++;
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1);
}

export function sortedEntries(fields: Fields): [string, Value][] {
  return [...fields].sort(([left], [right]) => compareText(left, right));
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

/** What `string()` gives. */
export function stringify(value: Value): string {
  if (typeof value === 'number') return formatFloat(value);
  return isTextOrTime(value) ? expectTextOrTime(value) : toJson(value);
}

function toJson(value: Value): string {
  if (isMissing(value) || value === EMPTY_LITERAL) return 'null';
  if (isBytes(value)) return quote(toBase64(value));
  if (isTextOrTime(value)) return quote(expectTextOrTime(value));
  if (isArray(value)) return `[${value.map(toJson).join(',')}]`;
  if (isObject(value)) {
    const members = sortedEntries(value).map(([key, member]) => `${quote(key)}:${toJson(member)}`);
    return `{${members.join(',')}}`;
  }
  return Object.is(value, -0) ? '-0' : String(value);
}

/** Go's JSON also escapes what is unsafe in HTML. */
function quote(text: string): string {
  return JSON.stringify(text).replace(/[<>&\u2028\u2029]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
