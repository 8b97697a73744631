import type { MatchCase, Query } from '../tree.ts';
import { isConstant } from './literals.ts';
import type { Scanner } from './scanner.ts';

/** Reads what follows the word `if`. */
export function readIf(scanner: Scanner, readQuery: () => Query): Query {
  const branches: { if: Query; use: Query }[] = [];
  do {
    branches.push({ if: readQuery(), use: readBlock(scanner, readQuery) });
  } while (takeAfterBlank(scanner, /else if[ \t]/y));
  let result = takeAfterBlank(scanner, /else\b/y) ? readBlock(scanner, readQuery) : undefined;
  for (const branch of branches.reverse()) result = result === undefined ? branch : { ...branch, else: result };
  return result ?? null;
}

/** Reads what follows the word `match`. */
export function readMatch(scanner: Scanner, readQuery: () => Query): Query {
  const subject = scanner.peek('{') ? { path: [] } : readQuery();
  scanner.skipBlank();
  scanner.expect('{');
  scanner.skipBlank();
  const cases: MatchCase[] = [];
  while (!scanner.take('}')) {
    cases.push(readCase(scanner, readQuery));
    scanner.skipSpaces();
    if (!scanner.peek(/[}#\r\n]/y)) scanner.expect(',', '",", a line break or "}"');
    scanner.skipBlank();
  }
  return { match: subject, cases };
}

function readCase(scanner: Scanner, readQuery: () => Query): MatchCase {
  if (scanner.take(/_[ \t]*=>/y)) return { use: readQuery() };
  const test = readQuery();
  scanner.skipSpaces();
  scanner.expect('=>');
  return isConstant(test) ? { equals: test, use: readQuery() } : { if: test, use: readQuery() };
}

function readBlock(scanner: Scanner, readQuery: () => Query): Query {
  scanner.skipBlank();
  scanner.expect('{');
  scanner.skipBlank();
  const query = readQuery();
  scanner.skipBlank();
  scanner.expect('}');
  return query;
}

/** Leaves the line break in place if the token does not follow it. */
function takeAfterBlank(scanner: Scanner, token: RegExp): boolean {
  const { position } = scanner;
  scanner.skipBlank();
  if (scanner.take(token)) return true;
  scanner.position = position;
  return false;
}
