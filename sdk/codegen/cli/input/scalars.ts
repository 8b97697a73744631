// Plain values as people type them. Each error is a remedy, which the caller puts after the flag and its value.
import { type DescEnum, ScalarType } from '@bufbuild/protobuf';
import { ValueError } from '../../../common/errors.ts';
import { didYouMean } from '../nearest.ts';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;

export function parseScalar(type: ScalarType, text: string): string | boolean | number | bigint | Uint8Array {
  switch (type) {
    case ScalarType.STRING:
      return text.toWellFormed();
    case ScalarType.BOOL:
      return parseBoolean(text);
    case ScalarType.BYTES:
      return parseBytes(text);
    case ScalarType.FLOAT:
    case ScalarType.DOUBLE:
      return parseReal(text, type);
    case ScalarType.INT32:
    case ScalarType.SINT32:
    case ScalarType.SFIXED32:
      return Number(parseInteger(text, -(2n ** 31n), 2n ** 31n - 1n));
    case ScalarType.UINT32:
    case ScalarType.FIXED32:
      return Number(parseInteger(text, 0n, 2n ** 32n - 1n));
    case ScalarType.INT64:
    case ScalarType.SINT64:
    case ScalarType.SFIXED64:
      return parseInteger(text, -(2n ** 63n), 2n ** 63n - 1n);
    case ScalarType.UINT64:
    case ScalarType.FIXED64:
      return parseInteger(text, 0n, 2n ** 64n - 1n);
  }
}

/** In Go's spellings. */
export function parseBoolean(text: string): boolean {
  if (/^(1|t|true)$/i.test(text)) return true;
  if (/^(0|f|false)$/i.test(text)) return false;
  throw new ValueError('Give true or false.');
}

export function parseEnum({ values }: DescEnum, text: string): number {
  const value = values.find(({ name }) => name === text);
  if (value !== undefined) return value.number;
  const names = values.map(({ name }) => name);
  throw new ValueError(`${didYouMean(text, names)}Give one of ${names.join(', ')}.`);
}

function parseInteger(text: string, least: bigint, most: bigint): bigint {
  const value = /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
  if (value !== undefined && value >= least && value <= most) return value;
  throw new ValueError(`Give a whole number from ${least} to ${most}.`);
}

function parseReal(text: string, type: ScalarType): number {
  if (/^nan$/i.test(text)) return Number.NaN;
  if (INFINITY.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (!DECIMAL.test(text)) throw new ValueError('Give a number, such as -1.5 or 2e6.');
  const isFloat = type === ScalarType.FLOAT;
  const value = isFloat ? Math.fround(Number(text)) : Number(text);
  if (Number.isFinite(value)) return value;
  const most = isFloat ? '3.4e38' : '1.79e308';
  throw new ValueError(`Give a number from -${most} to ${most}.`);
}

/** Either alphabet, padded or not, and in lines as `base64` prints it. Node alone would skip what it cannot read. */
function parseBytes(text: string): Uint8Array {
  const digits = text.replace(/[\r\n]/g, '').replace(/==?$/, '');
  if (/^[\w+/-]*$/.test(digits) && digits.length % 4 !== 1) return new Uint8Array(Buffer.from(digits, 'base64'));
  throw new ValueError('Give the bytes in base64, such as aGk= for "hi".');
}
