import { fitsInt64 } from '../numbers.ts';
import { childrenOf, type Query } from '../tree.ts';
import type { Scanner } from './scanner.ts';

const SIMPLE_ESCAPES: Readonly<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\\': '\\',
  '"': '"',
};

/** Reads a string with Go's escapes, or a raw one in triple quotes. */
export function readString(scanner: Scanner): string {
  const start = scanner.position;
  if (scanner.take('"""')) {
    const raw = scanner.take(/.*?"""/sy) ?? scanner.fail('This string is not closed. End it with """.', start);
    return raw.slice(0, -3);
  }
  scanner.expect('"');
  let text = '';
  while (!scanner.take('"')) {
    if (scanner.peek('\\')) text += readEscape(scanner);
    else text += scanner.take(/[^"\\\n]+/y) ?? scanner.fail('This string is not closed. End it on its line.', start);
  }
  return text;
}

function readEscape(scanner: Scanner): string {
  const start = scanner.position;
  const sequence = scanner.take(/\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-7]{3}|.?)/y)?.slice(1) ?? '';
  if (sequence.length <= 1) {
    const remedy = 'For a pattern, use a raw string in triple quotes.';
    return SIMPLE_ESCAPES[sequence] ?? scanner.fail(`\\${sequence} is not an escape. ${remedy}`, start);
  }
  const code = /^\d/.test(sequence) ? Number.parseInt(sequence, 8) : Number.parseInt(sequence.slice(1), 16);
  // The short forms stand for bytes, which are characters only in ASCII.
  const max = /^u/i.test(sequence) ? 0x10ffff : 0x7f;
  if (code > max || (code >= 0xd800 && code <= 0xdfff)) {
    scanner.fail(`\\${sequence} is not a whole character. Write the character itself.`, start);
  }
  return String.fromCodePoint(code);
}

export function readNumber(scanner: Scanner): Query {
  const start = scanner.position;
  const digits = scanner.expect(/\d+(?:\.\d+)?/y, 'a number');
  const number = Number(digits);
  const isFloat = digits.includes('.');
  if (!Number.isFinite(number) || (!isFloat && !fitsInt64(BigInt(digits)))) {
    scanner.fail('This number does not fit in 64 bits. Write it as a string.', start);
  }
  if (isFloat) return Number.isInteger(number) ? { float: number } : number;
  return Number.isSafeInteger(number) ? number : { int: digits };
}

/** Whether Go computes the query while parsing. A match case is compared if so, and is a condition if not. */
export function isConstant(query: Query): boolean {
  if (query === null || typeof query !== 'object' || 'float' in query || 'int' in query) return true;
  const isFolded = 'operator' in query && !['|', '&&', '||'].includes(query.operator);
  return (isFolded || 'array' in query || 'object' in query) && childrenOf(query).every(isConstant);
}
