// Re-cases names. Commands and the types of cross-namespace activities must come out as the Go plugin spells them.
import { upperFirst } from '../common/members.ts';

/** A run of capitals does not break, so `AWSInstance` is one word unless `AWS` is among the acronyms. */
const WORD = /[A-Z]+(?:[a-z]+|[0-9]+)?|[a-z]+|[0-9]+/g;

function wordsOf(name: string, acronyms: readonly string[]): string[] {
  if (acronyms.length === 0) return name.match(WORD) ?? [];
  const longestFirst = acronyms.toSorted((a, b) => b.length - a.length);
  const anyAcronym = longestFirst.map((acronym) => acronym.replace(/[^A-Za-z0-9]/g, '\\$&')).join('|');
  // An acronym of one letter is not looked for at the very end.
  const parts = name.split(new RegExp(`(?!.$)(${anyAcronym})`));
  return parts.flatMap((part, index) => (index % 2 === 1 ? [part] : (part.match(WORD) ?? [])));
}

export function kebabCase(name: string, acronyms: readonly string[]): string {
  return wordsOf(name, acronyms).join('-').toLowerCase();
}

export function goCase(name: string, acronyms: readonly string[]): string {
  const words = wordsOf(name, acronyms);
  return words.map((word) => (acronyms.includes(word) ? word : upperFirst(word.toLowerCase()))).join('');
}

/** A name in TypeScript, where `AWSInstance` is `awsInstance`. No parameter changes it. */
export function camelCase(name: string): string {
  const joined = name.replace(/_+([A-Za-z0-9]?)/g, (_underscores, next: string) => next.toUpperCase());
  const camel = joined.replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (capitals) => capitals.toLowerCase());
  return /^[a-z]/.test(camel) ? camel : `$${camel}`;
}
