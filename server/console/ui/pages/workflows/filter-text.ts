// What the console needs to know of the filter language. The server alone decides what is valid.

export interface Word {
  readonly text: string;
  readonly start: number;
}

export interface Order {
  readonly attribute: string;
  readonly isDescending: boolean;
}

/** A quotation that is still open is one word too. */
const WORD = /'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?|`[^`]*`?|[<>!]=|[\w.-]+|\S/gs;

export function wordsOf(filter: string): Word[] {
  return [...filter.matchAll(WORD)].map(({ 0: text, index }) => ({ text, start: index }));
}

export function splitOrder(filter: string): { tests: string; orderBy: string } {
  const words = wordsOf(filter);
  const order = words.find(({ text }, index) => /^order by$/i.test(`${text} ${words[index + 1]?.text}`));
  const at = order?.start ?? filter.length;
  return { tests: filter.slice(0, at).trimEnd(), orderBy: filter.slice(at) };
}

/** The first attribute that the runs are ordered by. */
export function orderOf(filter: string): Order {
  const [, , attribute, direction] = wordsOf(splitOrder(filter).orderBy).map(({ text }) => text);
  if (attribute === undefined) return { attribute: 'StartTime', isDescending: true };
  return { attribute, isDescending: direction?.toUpperCase() === 'DESC' };
}

export function withOrder(filter: string, { attribute, isDescending }: Order): string {
  return `${splitOrder(filter).tests} ORDER BY ${attribute}${isDescending ? ' DESC' : ''}`.trim();
}

export function bothOf(tests: string, more: string): string {
  return tests.trim() === '' || more === '' ? tests + more : `(${tests}) AND ${more}`;
}
