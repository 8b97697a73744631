// Works on JSON as text, so that every number keeps its digits.
import { createScanner } from 'jsonc-parser';

/** Valid JSON on one line, without the space between its tokens. */
export function compactJson(text: string): string {
  const scanner = createScanner(text, true);
  const tokens: string[] = [];
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    tokens.push(text.slice(scanner.getTokenOffset(), scanner.getPosition()));
  }
  return tokens.join('');
}

/** The names and values of an object that `compactJson` wrote. It does not recurse, so any depth is safe. */
export function jsonMembers(text: string): [name: string, json: string][] {
  const scanner = createScanner(text, true);
  const members: [string, string][] = [];
  let depth = 0;
  let nameStart = 1;
  let valueStart = 0;
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const offset = scanner.getTokenOffset();
    const initial = text.charAt(offset);
    if (depth === 1 && initial === ':') valueStart = offset + 1;
    if (depth === 1 && ',}'.includes(initial) && valueStart > nameStart) {
      members.push([JSON.parse(text.slice(nameStart, valueStart - 1)), text.slice(valueStart, offset)]);
      nameStart = offset + 1;
    }
    if ('{['.includes(initial)) depth += 1;
    if (']}'.includes(initial)) depth -= 1;
  }
  return members;
}
