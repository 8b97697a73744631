import { invalidArgument, quote, type ServiceError } from '../errors.ts';
import { FIXED_LIMITS } from '../limits.ts';

export interface Token {
  /** A name is written in backticks. A word may be a name or a keyword. */
  readonly kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'end';
  /** Without quotation marks and escapes. */
  readonly text: string;
  /** Of its first character, counting from 1. */
  readonly position: number;
}

const SPACE = /\s*/y;
const PATTERNS: readonly [Token['kind'], RegExp][] = [
  ['word', /[\p{L}_][\p{L}\p{N}_.]*/uy],
  ['number', /[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  ['symbol', /<=|>=|!=|<>|[=<>(),]/y],
  ['string', /'(?:[^'\\]|\\.|'')*'|"(?:[^"\\]|\\.|"")*"/sy],
  ['name', /`(?:[^`]|``)*`/y],
];
const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };

export function filterError({ position }: Pick<Token, 'position'>, problem: string): ServiceError {
  return invalidArgument(`Invalid query at position ${position}: ${problem}`);
}

/** The tokens of a filter, taken one by one. */
export class Tokens {
  readonly #source: string;
  #offset = 0;
  #next: Token;

  constructor(source: string) {
    if (source.length > FIXED_LIMITS.filterCharacters) {
      throw invalidArgument(
        `The query is ${source.length} characters long, over the limit of ${FIXED_LIMITS.filterCharacters}. Split it into several.`,
      );
    }
    this.#source = source;
    this.#next = this.#read();
  }

  get next(): Token {
    return this.#next;
  }

  take(): Token {
    const taken = this.#next;
    this.#next = this.#read();
    return taken;
  }

  /** Whether this keyword or symbol comes next. */
  sees(expected: string): boolean {
    const { kind, text } = this.#next;
    return (kind === 'word' || kind === 'symbol') && text.toUpperCase() === expected;
  }

  accept(expected: string): boolean {
    const isThere = this.sees(expected);
    if (isThere) this.take();
    return isThere;
  }

  expect(expected: string): void {
    if (!this.accept(expected)) throw this.unexpected(quote(expected));
  }

  unexpected(expectation: string): ServiceError {
    const found = this.#next.kind === 'end' ? 'the end of the query' : quote(this.#next.text);
    return filterError(this.#next, `expected ${expectation}, but found ${found}.`);
  }

  #read(): Token {
    this.#match(SPACE);
    const position = this.#offset + 1;
    const first = this.#source[this.#offset];
    if (first === undefined) return { kind: 'end', text: '', position };
    for (const [kind, pattern] of PATTERNS) {
      const text = this.#match(pattern);
      if (text !== undefined) return { kind, text: unquote(kind, text), position };
    }
    if ('\'"`'.includes(first)) throw filterError({ position }, `the quotation that ${first} opens is never closed.`);
    throw filterError(
      { position },
      `${quote(first)} has no meaning here. Put a value in quotation marks, and an unusual name in backticks.`,
    );
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#offset;
    const text = pattern.exec(this.#source)?.[0];
    this.#offset += text?.length ?? 0;
    return text;
  }
}

function unquote(kind: Token['kind'], text: string): string {
  if (kind === 'name') return text.slice(1, -1).replaceAll('``', '`');
  if (kind !== 'string') return text;
  const escapes = text.startsWith("'") ? /\\.|''/gs : /\\.|""/gs;
  return text.slice(1, -1).replace(escapes, (pair) => ESCAPES[pair.charAt(1)] ?? pair.charAt(1));
}
