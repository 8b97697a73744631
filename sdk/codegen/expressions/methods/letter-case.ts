// JavaScript maps case with context and may lengthen a text (ß to SS). Go's uppercase and lowercase do neither.
import { cannotMatchGo } from '../errors.ts';

// Letters whose case came after Unicode 15, so that the result depends on the versions of Go and Node.
const RECENT =
  /[\u019b\u0264\u1c89\u1c8a\ua7cb-\ua7cf\ua7d2-\ua7d5\ua7da-\ua7dc\u{10d50}-\u{10d85}\u{16ea0}-\u{16ed3}]/u;

export function uppercase(text: string): string {
  refuse(RECENT, text);
  return Array.from(text, (character) => {
    const upper = character.toUpperCase();
    if ([...upper].length === 1) return upper;
    return withIotaSubscript(character) ?? character;
  }).join('');
}

export function lowercase(text: string): string {
  refuse(RECENT, text);
  return Array.from(text, (character) => (character === 'İ' ? 'i' : character.toLowerCase())).join('');
}

/** The single capital of a Greek letter such as ᾳ, if it has one. */
function withIotaSubscript(character: string): string | undefined {
  const [base = '', ...marks] = character.normalize('NFD');
  const capital = (base.toUpperCase() + marks.join('')).normalize('NFC');
  return marks.includes('\u0345') && capital.length === 1 ? capital : undefined;
}

// Unicode's word boundaries, which JavaScript has no property for. One joiner, as in "it's", keeps a word going.
const JOINER = /['.:\u00b7\u0387\u055f\u05f4\u2018\u2019\u2024\u2027\ufe13\ufe52\ufe55\uff07\uff0e\uff1a]/;
const WORD_PART = /[\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Cf}\p{Emoji_Modifier}\u202f]/u;
const UNSPACED =
  /(?!\p{M}|\p{Nd})[\p{Ideographic}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Myanmar}\p{sc=Khmer}\u30fc\uff70\u200b]/u;
const CASED = /\p{Cased}/u;
// Rare characters for which the patterns above are wrong, or right only in some versions of Unicode.
const UNCERTAIN: readonly RegExp[] = [
  RECENT,
  /[\u0149\u0295\u02c2-\u02c5\u02d2-\u02d7\u02de-\u02ff\u055a-\u055e\u058a\u05f3\u066b\u088f\u0c5c\u0cdc]/,
  /[\u1950-\u19c9\u1a20-\u1aff\u3031-\u3035\ua708-\ua721\ua789\ua78a\ua7f1\uaa80-\uaadd\uab5b]|\u0897/,
  /[\u1fb2\u1fb4\u1fb7\u1fc2\u1fc4\u1fc7\u1ff2\u1ff4\u1ff7]/,
  /(?=[\u{10000}-\u{1ffff}])[\p{L}\p{M}\p{N}]/u,
];

/** Gives each word a capital, and lowers its other letters. */
export function capitalize(text: string): string {
  for (const pattern of UNCERTAIN) refuse(pattern, text);
  const characters = [...text];
  let isInWord = false;
  let result = '';
  for (const [index, character] of characters.entries()) {
    if (CASED.test(character)) {
      result += isInWord ? lowerInWord(characters, index) : titleCase(character);
      isInWord = true;
      continue;
    }
    result += character;
    if (JOINER.test(character)) isInWord &&= !JOINER.test(characters[index + 1] ?? '');
    else isInWord &&= WORD_PART.test(character) && !UNSPACED.test(character);
  }
  return result;
}

function lowerInWord(characters: readonly string[], index: number): string {
  const character = characters[index] ?? '';
  if (character !== 'Σ') return character.toLowerCase();
  const following = characters.slice(index + 1, index + 3).join('');
  if (/^(?:\p{Case_Ignorable}\S|(?=\p{Cased})\p{Case_Ignorable})/u.test(following)) {
    throw cannotMatchGo('capitalizing a Σ before a mark or punctuation', 'Call lowercase() first.');
  }
  return /^\p{Cased}/u.test(following) ? 'σ' : 'ς';
}

function titleCase(character: string): string {
  if (!/\p{Changes_When_Titlecased}/u.test(character)) return character;
  // The digraphs DŽ, LJ, NJ and DZ have a form with only the first letter raised.
  const digraph = [...'ǅǈǋǲ'].find((title) => title.toLowerCase() === character.toLowerCase());
  const [first = '', ...rest] = character.toUpperCase();
  return digraph ?? withIotaSubscript(character) ?? first + rest.join('').toLowerCase();
}

function refuse(pattern: RegExp, text: string): void {
  const character = pattern.exec(text)?.[0];
  if (character !== undefined) throw cannotMatchGo(`changing the case of text with "${character}"`, 'Remove it first.');
}
