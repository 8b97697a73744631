// The values of search attributes: read from JSON, and encoded so that their bytes sort as they do.
import { IndexedValueType as Type } from '../../proto/generated/api.ts';

/** An Int is a bigint, and so is a Datetime: nanoseconds since 1970. A Double is a number. */
export type Scalar = string | bigint | number | boolean;

export const NANOS_PER_MS = 1_000_000n;
const LONGEST_WORD = 200;
const RFC_3339 = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/i;

export function isInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

export function parseDatetime(text: string): bigint | undefined {
  const [, date, time, fraction = '', zone = ''] = RFC_3339.exec(text) ?? [];
  const ms = Date.parse(`${date}T${time}${zone.toUpperCase()}`);
  if (date === undefined || Number.isNaN(ms)) return undefined;
  // Date.parse turns 30 February into a day of March.
  if (!new Date(date).toISOString().startsWith(date)) return undefined;
  return BigInt(ms) * NANOS_PER_MS + BigInt(fraction.slice(0, 9).padEnd(9, '0'));
}

/**
 * The values that JSON gives an attribute: none if it unsets it, and undefined if it does not fit the type.
 * Some SDKs wrap every value in a list.
 */
export function valuesOf(json: unknown, type: Type): Scalar[] | undefined {
  if (json === null || json === undefined) return [];
  const elements: unknown[] = Array.isArray(json) ? json : [json];
  if (elements.length > 1 && type !== Type.KeywordList) return undefined;
  const values = elements.map((element) => scalarOf(element, type));
  return values.every((value) => value !== undefined) ? values : undefined;
}

function scalarOf(json: unknown, type: Type): Scalar | undefined {
  switch (type) {
    case Type.Int: {
      const whole = typeof json === 'number' && Number.isInteger(json) ? BigInt(json) : json;
      return typeof whole === 'bigint' && isInt64(whole) ? whole : undefined;
    }
    case Type.Double:
      return typeof json === 'number' && Number.isFinite(json) ? json : undefined;
    case Type.Bool:
      return typeof json === 'boolean' ? json : undefined;
    case Type.Datetime:
      return typeof json === 'string' ? parseDatetime(json) : undefined;
    default:
      return typeof json === 'string' ? json : undefined;
  }
}

export function wordsOf(text: string): string[] {
  const words = text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return words.map((word) => word.slice(0, LONGEST_WORD));
}

/** What filters compare with: the distinct values or, of a Text, the distinct words. */
export function termsOf(values: readonly Scalar[], type: Type): Buffer[] {
  // The empty word marks a Text that is set, though it has no words.
  const terms = type === Type.Text ? values.flatMap((text) => ['', ...wordsOf(String(text))]) : values;
  const wellFormed = terms.map((term) => (typeof term === 'string' ? term.toWellFormed() : term));
  return [...new Set(wellFormed)].map(sortableBytes);
}

export function sortableBytes(value: Scalar): Buffer {
  switch (typeof value) {
    case 'string':
      return Buffer.from(value);
    case 'boolean':
      return Buffer.of(Number(value));
    case 'bigint':
      // 80 bits hold the nanoseconds of any year. The offset puts negative numbers first.
      return Buffer.from((value + 2n ** 79n).toString(16).padStart(20, '0'), 'hex');
    default:
      return sortableDouble(value);
  }
}

/** The bits of a positive double sort as it does, and those of a negative one in reverse. */
function sortableDouble(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(Math.abs(value));
  const magnitude = bytes.readBigUInt64BE();
  bytes.writeBigUInt64BE(2n ** 63n + (value < 0 ? -magnitude : magnitude));
  return bytes;
}

/** The inverse of `sortableBytes`. */
export function fromSortableBytes(bytes: Buffer, type: Type): Scalar {
  switch (type) {
    case Type.Bool:
      return bytes[0] === 1;
    case Type.Int:
    case Type.Datetime:
      return BigInt(`0x${bytes.toString('hex')}`) - 2n ** 79n;
    case Type.Double: {
      const signed = bytes.readBigUInt64BE() - 2n ** 63n;
      const magnitude = Buffer.alloc(8);
      magnitude.writeBigUInt64BE(signed < 0n ? -signed : signed);
      return magnitude.readDoubleBE() * (signed < 0n ? -1 : 1);
    }
    default:
      return bytes.toString();
  }
}
