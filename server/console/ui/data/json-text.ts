// Users' JSON is handled as text throughout, since parsing it would round large numbers.
import { createScanner } from 'jsonc-parser';

export interface Token {
  readonly kind: 'name' | 'string' | 'literal' | 'layout';
  readonly text: string;
}

const MAX_INDENT = 30;

/** The text of one member, or undefined if there is none. */
export function memberText(json: string | undefined, ...path: (string | number)[]): string | undefined {
  const [wanted, ...rest] = path;
  if (json === undefined || wanted === undefined) return json;
  for (const { key, text } of membersOf(json)) {
    if (key === wanted) return memberText(text, ...rest);
  }
  return undefined;
}

/** Splits `1, "two", {"three": 3}` into the text of each value. */
export function splitArguments(typed: string): string[] {
  const list = `[${typed}]`;
  try {
    JSON.parse(list);
  } catch {
    throw new Error('The arguments are not JSON. Put text in double quotation marks, and a comma between arguments.');
  }
  return [...membersOf(list)].map(({ text }) => text);
}

/** Lays JSON out with a member to a line, and stops after about `maxCharacters`. */
export function layOut(json: string, maxCharacters: number): { tokens: Token[]; isCut: boolean } {
  const scanner = createScanner(json, true);
  const tokens: Token[] = [];
  let depth = 0;
  let previous = '';
  const breakLine = (): void =>
    void tokens.push({ kind: 'layout', text: `\n${'  '.repeat(Math.min(depth, MAX_INDENT))}` });
  for (scanner.scan(); scanner.getTokenLength() > 0; scanner.scan()) {
    const start = scanner.getTokenOffset();
    const end = start + scanner.getTokenLength();
    const text = json.slice(start, Math.min(end, maxCharacters));
    const isClosing = text === '}' || text === ']';
    const followsOpening = previous === '{' || previous === '[';
    if (isClosing) depth--;
    if (isClosing !== followsOpening || previous === ',') breakLine();
    if (text === ':') tokens.push({ kind: 'name', text: tokens.pop()?.text ?? '' });
    tokens.push({ kind: kindOf(text), text: text === ':' ? ': ' : text });
    if (end > maxCharacters) return { tokens, isCut: true };
    if (text === '{' || text === '[') depth++;
    previous = text;
  }
  return { tokens, isCut: false };
}

function kindOf(text: string): Token['kind'] {
  if (text.startsWith('"')) return 'string';
  return '{}[],:'.includes(text) ? 'layout' : 'literal';
}

/** Of an object or a list. It does not recurse, since users' data may be nested deeper than the stack allows. */
function* membersOf(json: string): Generator<{ key: string | number; text: string }> {
  const scanner = createScanner(json, true);
  let depth = 0;
  let index = 0;
  let name: string | undefined;
  let start = 0;
  for (scanner.scan(); scanner.getTokenLength() > 0; scanner.scan()) {
    const at = scanner.getTokenOffset();
    const mark = json.charAt(at);
    if (depth === 1 && ':,]}'.includes(mark)) {
      const text = json.slice(start, at).trim();
      if (mark === ':') name = JSON.parse(text);
      else if (text !== '') yield { key: name ?? index++, text };
      start = at + 1;
    }
    if (depth === 0) start = at + 1;
    if ('[{'.includes(mark)) depth++;
    if (']}'.includes(mark)) depth--;
  }
}
