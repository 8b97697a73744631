// @ts-expect-error The package has no types.
import unidecode from 'unidecode';

const transliterate: (text: string) => string = unidecode;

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
  return character.length > 1 ? '' : transliterate(character);
}
