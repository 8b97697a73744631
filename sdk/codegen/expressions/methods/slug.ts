// @ts-expect-error The package has no types.
import unidecode from 'unidecode';
import { cannotMatchGo } from '../errors.ts';

const transliterate: (text: string) => string = unidecode;

// Where Go transliterates differently from the package. The version of the package is therefore part of every id.
const CORRECTIONS: readonly (readonly [characters: RegExp, ascii: string])[] = [
  [/€/, 'eu'],
  [/Є/, 'ie'],
  [/[しシ]/, 'shi'],
  [/[ちチ]/, 'chi'],
  [/[っつッツ]/, 'tsu'],
  [/[Ъъ一]/, '-'],
  [/[\u02ef\u02f3\u02fb-\u02fe\u03f4-\u03f9\u03fc-\u03fe\u0af1\u0af9\u13f5\u13f8-\u13fd]/, '-'],
  [/[\u1e9c\u1e9d\u1e9f\u1efa-\u1efe\u213b-\u213f\u25f4-\u25f7\ufdfc\ufdfd]/, '-'],
  [/[™\u0080-\u009f\u02e5-\u02eb\u05c0\ufdf0-\ufdfb]/, ''],
  [/[\u02ff\u03ff\u04ff\u05ff\u06ff\u07ff\u09ff\u0aff\u0bff\u0cff\u0dff\u0eff\u0fff\u10ff\u11ff\u13ff]/, ''],
  [/[\u16ff\u17ff\u18ff\u1eff\u1fff\u21ff\u22ff\u23ff\u24ff\u25ff\u26ff\u27ff\u2eff\u2fff]|\u20ff/, ''],
  [/[\u30ff\u31ff\u32ff\u33ff\u4dff\u9fff\ua4ff\ud7ff\ufaff\ufdff]/, ''],
];
/** Circled letters, and the signs for kelvin and angstrom. */
const PLAIN_WHEN_NORMALIZED = /[\u24d0-\u24ea\u212a\u212b]/;
/** Phonetic and historical letters, which also differ. */
const UNMATCHED = /[\u02b0\u1d6c-\u1d8e\u2132\u214e\u2c60-\u2c6f]/;

export function slug(text: string): string {
  const spelledOut = text
    .replaceAll('&', 'and')
    .replaceAll('@', 'at')
    .replace(/["'’]/g, '')
    .replace(/[\u2012-\u2015]/g, '-');
  const dashed = spelledOut
    .replace(/\P{ASCII}/gu, toAscii)
    .toLowerCase()
    .replace(/[^a-z\d_]+/g, '-');
  return /[a-z\d](?:.*[a-z\d])?/.exec(dashed)?.[0] ?? '';
}

/** One character at a time, because the package takes some pairs of Latin-1 characters for UTF-8. */
function toAscii(character: string): string {
  if (character.length > 1) return '';
  if (UNMATCHED.test(character)) throw cannotMatchGo(`the slug of "${character}"`, 'Replace it first.');
  if (PLAIN_WHEN_NORMALIZED.test(character)) return transliterate(character.normalize('NFKC'));
  return CORRECTIONS.find(([characters]) => characters.test(character))?.[1] ?? transliterate(character);
}
