// Scalars that are legal on the wire, and that code seldom expects.
import fc from 'fast-check';

const INT32_EDGES = [0, 1, -1, 2, 3, 4, 5, 7, 100, 1001, 32_768, 2 ** 31 - 1, -(2 ** 31), 999_999_999];
const INT64_EDGES = [2 ** 31, 2 ** 32, 2 ** 53, 2 ** 63 - 1024, -(2 ** 63), 253_402_300_800, -62_135_596_801, 9e12];
const FLOAT_EDGES = [0, -0, -1, 0.5, 1e-40, 1e-9, 3e38, 1e308, Number.NaN, Infinity, -Infinity];
const TEXTS = [
  ...['', ' ', '\0', 'a\0b', "'", '"', '\\', '%', '\uFFFD', '😀', 'İ', '\n', '../..', '*', '/_sys/a', '{{.A}}'],
  ...['__proto__', 'constructor', 'toString', 'null', '-1', '1e999', 'x'.repeat(1000), 'é'.repeat(3000)],
  ...['00000000-0000-0000-0000-000000000000', 'FFFFFFFF-FFFF-7FFF-BFFF-FFFFFFFFFFFF'],
];
export const JSON_TEXTS = [
  ...['1', '"a"', 'true', 'null', '[]', '{}', '["a","a"]', '[[1]]', '[null]', '1e999', '-0', '1.5', '"\\ud800"'],
  ...['"\\u0000"', '9223372036854775808', '"2030-01-01T00:00:00Z"', '"0000-01-01T00:00:00+23:59"', '{"__proto__":1}'],
  `${'['.repeat(200)}${']'.repeat(200)}`,
];

export const text = fc.oneof(fc.constantFrom(...TEXTS), fc.string({ unit: 'grapheme', maxLength: 8 }));
export const int32 = fc.oneof(fc.constantFrom(...INT32_EDGES), fc.nat(12));
const int64 = fc.oneof(int32, fc.constantFrom(...INT64_EDGES));
const float = fc.oneof(fc.constantFrom(...FLOAT_EDGES), fc.nat(12));
const bytes = fc.oneof(
  fc.uint8Array({ maxLength: 24 }),
  fc.constantFrom(...JSON_TEXTS).map((json) => Buffer.from(json)),
);

export function scalar(protobufType: string): fc.Arbitrary<unknown> {
  if (protobufType === 'string') return text;
  if (protobufType === 'bytes') return bytes;
  if (protobufType === 'bool') return fc.boolean();
  if (protobufType === 'float' || protobufType === 'double') return float;
  return protobufType.endsWith('64') ? int64 : int32;
}

/** Text of a language's own words in any order, which gets further into its parser than random text does. */
export function soup(words: readonly string[], maxLength = 12): fc.Arbitrary<string> {
  const word = fc.oneof({ weight: 15, arbitrary: fc.constantFrom(...words) }, { weight: 1, arbitrary: text });
  return fc.array(word, { maxLength, size: 'max' }).map((parts) => parts.join(''));
}

/** Bytes that were valid, with a few of them changed, and perhaps the end cut off. */
export function mangled(valid: Uint8Array): fc.Arbitrary<Buffer> {
  const edits = fc.array(fc.tuple(fc.nat(Math.max(valid.length - 1, 0)), fc.nat(255)), { maxLength: 3 });
  return fc.tuple(edits, fc.option(fc.nat(valid.length), { nil: undefined, freq: 2 })).map(([changes, length]) => {
    const copy = Buffer.from(valid);
    for (const [offset, byte] of changes) copy[offset] = byte;
    return copy.subarray(0, length);
  });
}
