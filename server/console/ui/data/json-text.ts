// Users' JSON is handled as text throughout, since parsing it would round large numbers.
import { createScanner, findNodeAtLocation, type Node, parseTree } from 'jsonc-parser';

export interface Token {
  readonly kind: 'name' | 'string' | 'literal' | 'layout';
  readonly text: string;
}

const MAX_INDENT = 30;

/** The text of one member, or undefined if there is none. */
export function memberText(json: string | undefined, ...path: (string | number)[]): string | undefined {
  const tree = json === undefined ? undefined : treeOf(json);
  const node = tree && findNodeAtLocation(tree, path);
  return node && json?.slice(node.offset, node.offset + node.length);
}

/** Splits `1, "two", {"three": 3}` into the text of each value. */
export function splitArguments(typed: string): string[] {
  const list = `[${typed}]`;
  try {
    JSON.parse(list);
  } catch {
    throw new Error('The arguments are not JSON. Put text in double quotation marks, and a comma between arguments.');
  }
  const values = treeOf(list)?.children;
  if (values === undefined) throw new Error('The arguments are nested too deeply. Send them with an SDK.');
  return values.map(({ offset, length }) => list.slice(offset, offset + length));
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

/** Undefined if it is nested too deeply for the stack. */
function treeOf(json: string): Node | undefined {
  try {
    return parseTree(json);
  } catch {
    return undefined;
  }
}
