import { ATTRIBUTE_TYPES, unknownTypeMessage } from './attributes.ts';
import { DEPTH_MAX, QueryParser, readSegment } from './syntax/query-parser.ts';
import { ExpressionSyntaxError, NAME, Scanner } from './syntax/scanner.ts';
import type { Assignment, Mapping, Query, Template } from './tree.ts';

export { ExpressionSyntaxError } from './syntax/scanner.ts';

const SOURCE_LENGTH_MAX = 65_536;
const HOLE_START = '${!';

/** Parses literal text with `${! query }` holes. */
export function parseTemplate(source: string): Template {
  checkLength(source);
  const parts: Query[] = [];
  let text = '';
  for (let index = 0; index < source.length; index++) {
    if (source.startsWith(HOLE_START, index) && !isDisarmed(source, index)) {
      const { query, end } = parseHole(source, index);
      if (text !== '') parts.push(text);
      parts.push(query);
      text = '';
      index = end;
    } else if (!isDropped(source, index)) text += source[index];
  }
  if (text !== '') parts.push(text);
  if (parts.length === 0) throw new ExpressionSyntaxError(source, 0, 'The template is empty. Write text or a hole.');
  return parts;
}

/** Go finds the end of a hole by counting braces, even those in strings, before it reads the query. */
function parseHole(source: string, start: number): { query: Query; end: number } {
  const offsets: number[] = [];
  let text = '';
  let openBraces = 1;
  for (let index = start + HOLE_START.length; index < source.length; index++) {
    if (isDropped(source, index)) continue;
    offsets.push(index);
    if (source[index] === '{' && !isDisarmed(source, index)) openBraces++;
    if (source[index] === '}' && !isDisarmed(source, index)) openBraces--;
    if (openBraces === 0) return { query: parseQuery(new Scanner(text, source, offsets)), end: index };
    text += source[index];
  }
  const problem = 'This hole is not closed. End it with }, and put a backslash before any unpaired brace in it.';
  throw new ExpressionSyntaxError(source, start, problem);
}

function isDisarmed(source: string, index: number): boolean {
  return source[index - 1] === '\\';
}

/** Only the first backslash of a run is dropped: three give two. */
function isDropped(source: string, index: number): boolean {
  return source[index] === '\\' && !isDisarmed(source, index);
}

function parseQuery(scanner: Scanner): Query {
  const query = new QueryParser(scanner).readQuery();
  scanner.skipBlank();
  if (!scanner.isAtEnd) scanner.failExpecting('an operator or "}"');
  return query;
}

/** Parses one `path = query` to a line. */
export function parseMapping(source: string): Mapping {
  checkLength(source);
  const scanner = new Scanner(source);
  const assignments: Assignment[] = [];
  scanner.skipBlank();
  do {
    assignments.push({ set: readTarget(scanner), to: new QueryParser(scanner).readQuery() });
    if (!scanner.isAtEnd && !scanner.peek(/[#\r\n]/y)) scanner.failExpecting('an operator or a line break');
    scanner.skipBlank();
  } while (!scanner.isAtEnd);
  return assignments;
}

function readTarget(scanner: Scanner): string[] {
  if (scanner.peek(/meta[ \t]|(?:let|map|import|from|if)[ \t]+[^ \t=]/y)) {
    scanner.fail(`The statement ${scanner.peek(NAME)} is not supported. Write only assignments: Name = query.`);
  }
  const path = [scanner.expect(NAME, 'an assignment such as Name = query')];
  while (scanner.take('.')) path.push(readSegment(scanner));
  if (path.length > DEPTH_MAX) scanner.fail(`This path is over ${DEPTH_MAX} levels deep. Shorten it.`);
  scanner.expect(/[ \t]+=[ \t]/y, '" = ", with both spaces,');
  return path[0] === 'root' ? path.slice(1) : path;
}

function checkLength(source: string): void {
  if (source.length <= SOURCE_LENGTH_MAX) return;
  const problem = `The expression is over ${SOURCE_LENGTH_MAX} characters long. Shorten it.`;
  throw new ExpressionSyntaxError(source, SOURCE_LENGTH_MAX, problem);
}

/** A message for each mistake in a `typed_search_attributes` mapping that shows without an input. */
export function checkTypedMapping(mapping: Mapping): string[] {
  return mapping.flatMap(({ set, to }) => checkTypedAssignment(set, to));
}

function checkTypedAssignment(path: readonly string[], query: Query): string[] {
  const [type, name] = path;
  if (type !== undefined && !ATTRIBUTE_TYPES.has(type)) return [unknownTypeMessage(type)];
  if (path.length > 2) return [`${path.join('.')} has too many parts. Write ${type}.${name}, or quote the name.`];
  if (name !== undefined) return [];
  const isNode = query !== null && typeof query === 'object';
  if (isNode && 'object' in query) {
    return query.object.flatMap(([key, value]) => {
      return typeof key === 'string' ? checkTypedAssignment([...path, key], value) : [];
    });
  }
  // Any other query may give an object of attributes, such as a map field of the input.
  if (isNode && !('array' in query || 'float' in query || 'int' in query || 'function' in query)) return [];
  return [`${type ?? 'root'} is assigned without the name of an attribute. Write ${type ?? 'keyword'}.Name = query.`];
}
