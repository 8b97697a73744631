import { childrenOf, type Operator, type Query } from '../tree.ts';
import { readIf, readMatch } from './branches.ts';
import { readFunctionCall, readMethodCall } from './calls.ts';
import { readNumber, readString } from './literals.ts';
import { NAME, type Scanner } from './scanner.ts';

/** Bounds the parser's recursion, and that of everything that walks a tree. */
export const DEPTH_MAX = 64;

/** Loosest first. Unlike in most languages, `&&` and `||` share a level. */
const OPERATOR_LEVELS: readonly RegExp[] = [/&&|\|\|/y, /[=!]=|[<>]=?/y, /\+|-(?!>)/y, /[*/%]|\|(?!\|)/y];

const CALL = /\w+\(/y;

export function readSegment(scanner: Scanner): string {
  return scanner.peek('"') ? readString(scanner) : scanner.expect(NAME, 'a name');
}

export class QueryParser {
  private readonly scanner: Scanner;
  private readonly parameters: string[] = [];
  private depth = 0;

  constructor(scanner: Scanner) {
    this.scanner = scanner;
  }

  readonly readQuery = (lambda?: string): Query => {
    const { scanner } = this;
    scanner.skipSpaces();
    const start = scanner.position;
    const tooDeep = `This query is over ${DEPTH_MAX} levels deep. Simplify it.`;
    if (++this.depth > DEPTH_MAX) scanner.fail(tooDeep);
    const isBound = lambda !== undefined && lambda !== '_';
    if (isBound && ['this', 'root', ...this.parameters].includes(lambda)) {
      scanner.fail(`The name ${lambda} is taken. Give the lambda's parameter another.`);
    }
    if (isBound) this.parameters.push(lambda);
    const query = this.readOperation(0);
    if (isBound) this.parameters.pop();
    this.depth--;
    // A chain of calls or operators deepens the tree without any recursion here.
    if (isDeeperThan(query, DEPTH_MAX)) scanner.fail(tooDeep, start);
    return query;
  };

  private readOperation(level: number): Query {
    const pattern = OPERATOR_LEVELS[level];
    if (!pattern) return this.readOperand();
    let left = this.readOperation(level + 1);
    for (;;) {
      this.scanner.skipSpaces();
      const operator = this.scanner.take(pattern) as Operator | undefined;
      if (!operator) return left;
      this.scanner.skipBlank();
      left = { operator, left, right: this.readOperation(level + 1) };
    }
  }

  private readOperand(): Query {
    const isNegative = this.scanner.take(/-[ \t]*/y);
    const isNegated = this.scanner.take(/![ \t]*/y);
    let query = this.readPrimary();
    while (this.scanner.take('.')) query = this.readLink(query);
    if (isNegated) query = { not: query };
    if (!isNegative) return query;
    return typeof query === 'number' ? 0 - query : { operator: '-', left: 0, right: query };
  }

  private readLink(target: Query): Query {
    const { scanner } = this;
    if (scanner.peek(/[#\r\n]/y)) scanner.skipBlank();
    if (scanner.peek(CALL)) return readMethodCall(scanner, target, this.readQuery);
    const path = [readSegment(scanner)];
    while (scanner.peek(/\.(?!\w+\()["\w]/y) && scanner.take('.')) path.push(readSegment(scanner));
    const isPath = target !== null && typeof target === 'object' && 'path' in target;
    return isPath ? { ...target, path: [...target.path, ...path] } : { path, of: target };
  }

  private readPrimary(): Query {
    const { scanner } = this;
    if (scanner.take(/if[ \t]+/y)) return readIf(scanner, this.readQuery);
    if (scanner.take(/match[ \t]+/y)) return readMatch(scanner, this.readQuery);
    if (scanner.take('(')) return this.readParenthesized();
    if (scanner.take('[')) return { array: scanner.list(']', this.readQuery) };
    if (scanner.take('{')) return { object: scanner.list('}', () => this.readMember()) };
    if (scanner.peek('"')) return readString(scanner);
    if (scanner.peek(/\d/y)) return readNumber(scanner);
    if (scanner.peek(CALL)) return readFunctionCall(scanner, this.readQuery);
    if (scanner.peek(/[$@]|root\b/y)) {
      scanner.fail('Variables, metadata and reading root are not supported. Read a field of the input.');
    }
    const name = scanner.expect(NAME, 'a field, a call or a value');
    if (name === 'null') return null;
    if (name === 'true' || name === 'false') return name === 'true';
    if (this.parameters.includes(name)) return { parameter: name };
    return { path: name === 'this' ? [] : [name] };
  }

  private readParenthesized(): Query {
    this.scanner.skipBlank();
    const query = this.readQuery();
    this.scanner.skipBlank();
    this.scanner.expect(')');
    return query;
  }

  private readMember(): [Query, Query] {
    const key = this.readQuery();
    this.scanner.expect(':');
    this.scanner.skipBlank();
    return [key, this.readQuery()];
  }
}

function isDeeperThan(query: Query, levels: number): boolean {
  return levels === 0 || childrenOf(query).some((child) => isDeeperThan(child, levels - 1));
}
