// Says what may come next in a filter.
import { wordsOf } from './filter-text.ts';

export interface Vocabulary {
  /** The type of each attribute, by its name. */
  readonly attributes: ReadonlyMap<string, string>;
  /** Values that attributes are known to have, as they are written. */
  readonly values: ReadonlyMap<string, readonly string[]>;
}

export interface Suggestion {
  readonly text: string;
  readonly hint?: string;
}

export interface Completion {
  /** Where the word begins that a suggestion replaces. */
  readonly start: number;
  readonly suggestions: readonly Suggestion[];
}

type Expected = 'attribute' | 'operator' | 'value' | 'upperBound' | 'member' | 'joint' | 'orderKey' | 'direction';

const MAX_SUGGESTIONS = 12;
const NULL_TESTS = ['IS NULL', 'IS NOT NULL'];
const COMPARISONS = ['=', '!=', '>', '>=', '<', '<=', 'BETWEEN', 'IN (', ...NULL_TESTS];
const OPERATORS: Readonly<Record<string, readonly string[]>> = {
  Keyword: ['=', '!=', 'STARTS_WITH', 'IN (', 'NOT IN (', ...NULL_TESTS],
  KeywordList: ['=', '!=', 'IN (', 'NOT IN (', ...NULL_TESTS],
  Text: ['=', '!=', ...NULL_TESTS],
  Bool: ['=', '!=', ...NULL_TESTS],
};
const RECENT_TIMES: Readonly<Record<string, number>> = { 'an hour ago': 1, 'a day ago': 24, 'a week ago': 168 };

/** `typed` is the text before the cursor. */
export function complete(typed: string, vocabulary: Vocabulary, nowMs: number): Completion {
  const words = wordsOf(typed);
  const last = words.at(-1);
  const isUnfinished =
    last !== undefined && last.start + last.text.length === typed.length && !/^[(),=]$/.test(last.text);
  const partial = isUnfinished ? words.pop() : undefined;
  const { expected, attribute } = follow(words.map(({ text }) => text));
  const begun = partial?.text.toLowerCase().replace(/^['"`]/, '') ?? '';
  const fitting = candidates(expected, attribute, vocabulary, nowMs).filter(
    ({ text }) => text.toLowerCase().includes(begun) && text !== partial?.text,
  );
  const rank = ({ text }: Suggestion): number => (text.toLowerCase().replace(/^'/, '').startsWith(begun) ? 0 : 1);
  const suggestions = fitting.toSorted((left, right) => rank(left) - rank(right)).slice(0, MAX_SUGGESTIONS);
  return { start: partial?.start ?? typed.length, suggestions };
}

function follow(words: readonly string[]): { expected: Expected; attribute: string } {
  let expected: Expected = 'attribute';
  let attribute = '';
  for (const word of words) {
    const next = after(expected, word.toUpperCase());
    if (expected === 'attribute' && next === 'operator') attribute = word.replaceAll('`', '');
    expected = next;
  }
  return { expected, attribute };
}

function after(expected: Expected, word: string): Expected {
  if (word === 'ORDER' || word === 'BY') return 'orderKey';
  switch (expected) {
    case 'attribute':
      return word === '(' || word === 'NOT' ? 'attribute' : 'operator';
    case 'operator': {
      const special: Record<string, Expected> = {
        IS: 'operator',
        NOT: 'operator',
        NULL: 'joint',
        IN: 'member',
        BETWEEN: 'upperBound',
      };
      return special[word] ?? 'value';
    }
    case 'upperBound':
      return word === 'AND' ? 'value' : 'upperBound';
    case 'member':
      return word === ')' ? 'joint' : 'member';
    case 'value':
      return 'joint';
    case 'joint':
      return word === ')' ? 'joint' : 'attribute';
    default:
      return word === ',' ? 'orderKey' : 'direction';
  }
}

function candidates(
  expected: Expected,
  attribute: string,
  { attributes, values }: Vocabulary,
  nowMs: number,
): Suggestion[] {
  const type = attributes.get(attribute) ?? '';
  const plain = (texts: readonly string[]): Suggestion[] => texts.map((text) => ({ text }));
  switch (expected) {
    case 'attribute':
    case 'orderKey':
      return [...attributes].map(([name, hint]) => ({
        text: /^[A-Za-z_]\w*$/.test(name) ? name : `\`${name}\``,
        hint,
      }));
    case 'operator':
      return plain(OPERATORS[type] ?? COMPARISONS);
    case 'joint':
      return plain(['AND', 'OR', 'ORDER BY']);
    case 'direction':
      return plain(['DESC', 'ASC']);
    default:
      if (type !== 'Datetime') return plain(type === 'Bool' ? ['true', 'false'] : (values.get(attribute) ?? []));
      return Object.entries(RECENT_TIMES).map(([hint, hours]) => {
        return { text: `'${new Date(nowMs - hours * 3_600_000).toISOString().slice(0, 16)}:00Z'`, hint };
      });
  }
}
