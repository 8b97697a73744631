import { encode } from '../../../common/encoding.ts';
import { cannotMatchGo, ExpressionError, UnsupportedError } from '../errors.ts';
import { expectBoolean, expectFloat, expectInteger, parseBoolean, parseDecimal, parseInteger } from '../numbers.ts';
import type { Methods, Parameter } from '../signature.ts';
import { expectText, isText, stringify, toBase64 } from '../text.ts';
import { isBytes, type Value } from '../values.ts';

const SCHEME: Parameter = { name: 'scheme', kind: 'string', check: checkScheme };

export const CONVERSION_METHODS: Methods = {
  string: { apply: stringify },
  int64: { apply: toInt64 },
  number: {
    parameters: [{ name: 'default', kind: 'float', optional: true }],
    hasDefault: true,
    apply: (target) => (isText(target) ? parseDecimal(expectText(target)) : expectFloat(target)),
  },
  bool: {
    parameters: [{ name: 'default', kind: 'boolean', optional: true }],
    hasDefault: true,
    apply: (target) => (isText(target) ? parseBoolean(expectText(target)) : expectBoolean(target)),
  },
  encode: {
    parameters: [SCHEME],
    apply(target, scheme: string) {
      checkScheme(scheme);
      const bytes = isBytes(target) ? target : encode(expectText(target));
      return scheme === 'hex' ? toHex(bytes) : toBase64(bytes);
    },
  },
  decode: {
    parameters: [SCHEME],
    apply(target, scheme: string) {
      checkScheme(scheme);
      return scheme === 'hex' ? fromHex(expectText(target)) : fromBase64(expectText(target));
    },
  },
};

function toInt64(value: Value): bigint {
  if (isText(value)) return parseInteger(expectText(value));
  if (typeof value === 'number' && (!Number.isInteger(value) || Math.abs(value) > 2 ** 63)) {
    throw new ExpressionError(`${value} is not a 64-bit integer.`);
  }
  return expectInteger(value);
}

function checkScheme(scheme: string): void {
  if (scheme === 'base64' || scheme === 'hex') return;
  throw new UnsupportedError(`The scheme ${JSON.stringify(scheme)} is not supported. Use "base64" or "hex".`);
}

function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

function fromHex(text: string): Uint8Array {
  if (text.length % 2 !== 0 || /[^\da-f]/i.test(text)) throw new ExpressionError('The text is not hexadecimal.');
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

/** Stricter than atob: Go wants the padding, and skips line breaks but not spaces. */
function fromBase64(text: string): Uint8Array {
  const joined = text.replace(/[\r\n]/g, '');
  // Go decodes in blocks, and accepts padding that happens to end one.
  if (joined.length > 512 && /=[^=]/.test(joined)) {
    throw cannotMatchGo('base64 with padding in the middle', 'Decode each part separately.');
  }
  if (joined.length % 4 !== 0 || !/^[A-Za-z\d+/]*={0,2}$/.test(joined)) {
    throw new ExpressionError('The text is not padded base64.');
  }
  return Uint8Array.from(atob(joined), (character) => character.charCodeAt(0));
}
