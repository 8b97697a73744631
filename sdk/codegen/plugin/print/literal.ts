// Prints data as a TypeScript expression. Text from a schema reaches generated code only through here, or as a comment.
import type { ImportSymbol, Printable } from '@bufbuild/protoplugin';
import { printable } from '../../common/printable.ts';

const LINE_WIDTH = 110;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/** A name that is printed as code. */
export class Named {
  constructor(readonly symbol: ImportSymbol | string) {}
}

export function quote(text: string): string {
  return printable(JSON.stringify(text));
}

/** On one line if it fits. Properties that are undefined are left out. */
export function literal(value: unknown, indent = '', usedWidth = 0): Printable[] {
  const flat = flatten(value);
  const entries = entriesOf(value);
  if (entries === undefined || indent.length + usedWidth + widthOf(flat) <= LINE_WIDTH) return flat;
  const inner = `${indent}  `;
  const lines = entries.flatMap(([label, item]) => [inner, label, ...literal(item, inner, label.length), ',\n']);
  return Array.isArray(value) ? ['[\n', ...lines, indent, ']'] : ['{\n', ...lines, indent, '}'];
}

function flatten(value: unknown): (string | ImportSymbol)[] {
  if (value instanceof Named) return [value.symbol];
  if (typeof value === 'string') return [quote(value)];
  const entries = entriesOf(value);
  if (entries === undefined) return [Object.is(value, -0) ? '-0' : String(value)];
  const items = entries.flatMap(([label, item], index) => [index > 0 ? ', ' : '', label, ...flatten(item)]);
  if (Array.isArray(value)) return ['[', ...items, ']'];
  return entries.length === 0 ? ['{}'] : ['{ ', ...items, ' }'];
}

function entriesOf(value: unknown): [label: string, item: unknown][] | undefined {
  if (typeof value !== 'object' || value === null || value instanceof Named) return undefined;
  if (Array.isArray(value)) return value.map((item) => ['', item]);
  const present = Object.entries(value).filter(([, item]) => item !== undefined);
  return present.map(([key, item]) => [`${propertyName(key)}: `, item]);
}

function propertyName(key: string): string {
  // Written plainly or quoted, it would set the object's prototype.
  if (key === '__proto__') return `[${quote(key)}]`;
  return IDENTIFIER.test(key) ? key : quote(key);
}

function widthOf(parts: readonly (string | ImportSymbol)[]): number {
  return parts.reduce((sum, part) => sum + (typeof part === 'string' ? part : part.name).length, 0);
}
