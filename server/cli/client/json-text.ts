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

/** An object from names and values that are JSON already. */
export function jsonObject(entries: readonly (readonly [string, string])[]): string {
  return `{${entries.map(([name, json]) => `${JSON.stringify(name)}:${json}`).join(',')}}`;
}
