import { cannotMatchGo, ExpressionError } from './errors.ts';
import { isNumber, type Value, wrongKind } from './values.ts';

export function fitsInt64(integer: bigint): boolean {
  return BigInt.asIntN(64, integer) === integer;
}

export function expectFloat(value: Value): number {
  if (!isNumber(value)) throw wrongKind('a number', value);
  return Number(value);
}

/** Drops a fraction. */
export function expectInteger(value: Value): bigint {
  if (!isNumber(value)) throw wrongKind('a number', value);
  if (typeof value === 'bigint' || Number.isFinite(value)) {
    const integer = typeof value === 'bigint' ? value : BigInt(Math.trunc(value));
    if (fitsInt64(integer)) return integer;
  }
  // Go's answer depends on the processor.
  throw cannotMatchGo(`${value} as an integer`, 'Keep it within 64 bits.');
}

/** A number counts as true unless it is zero. */
export function expectBoolean(value: Value): boolean {
  if (typeof value === 'boolean') return value;
  if (!isNumber(value)) throw wrongKind('a boolean', value);
  return Number(value) !== 0;
}

/** Go's shortest `g` format, which turns to an exponent at a million. */
export function formatFloat(float: number): string {
  if (Object.is(float, -0)) return '-0';
  const scientific = float.toExponential();
  const exponent = Number(scientific.split('e')[1]);
  if (exponent >= -4 && exponent < 6) return String(float);
  return scientific.replace(/e([+-])(\d)$/, 'e$10$2');
}

const INTEGER_LITERAL = /^(?:0x(?:_?[\da-f])+|0b(?:_?[01])+|0o(?:_?[0-7])+|0(?:_?[0-7])*|[1-9](?:_?\d)*)$/i;

/** Reads an integer as Go source code spells it, so a leading zero means octal. */
export function parseInteger(text: string): bigint {
  const unsigned = text.replace(/^[+-]/, '');
  if (!INTEGER_LITERAL.test(unsigned)) throw new ExpressionError(`${JSON.stringify(text)} is not an integer.`);
  const magnitude = BigInt(unsigned.replaceAll('_', '').replace(/^0(?=\d)/, '0o'));
  const integer = text.startsWith('-') ? -magnitude : magnitude;
  if (!fitsInt64(integer)) throw new ExpressionError(`${text} does not fit in a signed 64-bit integer.`);
  return integer;
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export function parseDecimal(text: string): number {
  if (/^[+-]?(?:inf|infinity|nan|0x.*p.*)$/i.test(text)) {
    throw cannotMatchGo(`the number ${JSON.stringify(text)}`, 'Use a finite decimal number.');
  }
  const digits = text.replace(/(?<=\d)_(?=\d)/g, '');
  const float = DECIMAL.test(digits) ? Number(digits) : Number.NaN;
  if (!Number.isFinite(float)) throw new ExpressionError(`${JSON.stringify(text)} is not a number.`);
  return float;
}

export function parseBoolean(text: string): boolean {
  if (['1', 't', 'T', 'true', 'True', 'TRUE'].includes(text)) return true;
  if (['0', 'f', 'F', 'false', 'False', 'FALSE'].includes(text)) return false;
  throw new ExpressionError(`${JSON.stringify(text)} is not a boolean.`);
}
