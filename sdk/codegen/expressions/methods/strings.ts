import { encode } from '../../../common/encoding.ts';
import type { Methods } from '../signature.ts';
import { expectText, expectTextOrTime } from '../text.ts';
import { expectArray, isBytes, type Value } from '../values.ts';
import { capitalize, lowercase, uppercase } from './letter-case.ts';
import { slug } from './slug.ts';

export const STRING_METHODS: Methods = {
  uppercase: { apply: (target) => like(target, uppercase(expectText(target))) },
  lowercase: { apply: (target) => like(target, lowercase(expectText(target))) },
  capitalize: { apply: (target) => like(target, capitalize(expectText(target))) },
  slug: { apply: (target) => slug(expectTextOrTime(target)) },
  trim: {
    parameters: [{ name: 'cutset', kind: 'string', optional: true }],
    apply: (target, cutset?: string) => like(target, trim(expectText(target), cutset)),
  },
  has_prefix: {
    parameters: [{ name: 'value', kind: 'string' }],
    apply: (target, prefix: string) => expectText(target).startsWith(prefix),
  },
  has_suffix: {
    parameters: [{ name: 'value', kind: 'string' }],
    apply: (target, suffix: string) => expectText(target).endsWith(suffix),
  },
  replace_all: {
    parameters: [
      { name: 'old', kind: 'string' },
      { name: 'new', kind: 'string' },
    ],
    apply(target, old: string, replacement: string) {
      const pieces = split(expectText(target), old);
      // The empty string is also found at both ends.
      return like(target, (old === '' ? ['', ...pieces, ''] : pieces).join(replacement));
    },
  },
  split: {
    parameters: [{ name: 'delimiter', kind: 'string' }],
    apply: (target, delimiter: string) => split(expectText(target), delimiter).map((piece) => like(target, piece)),
  },
  join: {
    parameters: [{ name: 'delimiter', kind: 'string', optional: true }],
    apply: (target, delimiter: string = '') => expectArray(target).map(expectText).join(delimiter),
  },
};

/** A method that is given bytes gives bytes. */
export function like(target: Value, text: string): Value {
  return isBytes(target) ? encode(text) : text;
}

function split(text: string, delimiter: string): string[] {
  return delimiter === '' ? [...text] : text.split(delimiter);
}

function trim(text: string, cutset: string | undefined): string {
  // Not String.trim, which differs on U+0085 and U+FEFF.
  const isKept = (character: string): boolean =>
    cutset === undefined ? !/\p{White_Space}/u.test(character) : !cutset.includes(character);
  const characters = [...text];
  return characters.slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1).join('');
}
