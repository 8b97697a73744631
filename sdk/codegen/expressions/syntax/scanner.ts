export class ExpressionSyntaxError extends Error {
  override readonly name = 'ExpressionSyntaxError';
  readonly code = 'EXPRESSION_SYNTAX';

  constructor(source: string, offset: number, problem: string) {
    const lines = source.slice(0, offset).split('\n');
    super(`Line ${lines.length}, column ${(lines.at(-1) ?? '').length + 1}: ${problem}`);
  }
}

export const NAME = /\w+/y;

/** A position in the text of a mapping or of one hole. Every pattern it is given must be sticky. */
export class Scanner {
  position = 0;
  private readonly text: string;
  private readonly source: string;
  private readonly offsets: readonly number[] | undefined;

  /** For a hole, `offsets` tells where in `source` each character of `text` was, and then where it ended. */
  constructor(text: string, source: string = text, offsets?: readonly number[]) {
    this.text = text;
    this.source = source;
    this.offsets = offsets;
  }

  get isAtEnd(): boolean {
    return this.position >= this.text.length;
  }

  peek(token: string | RegExp): string | undefined {
    if (typeof token === 'string') return this.text.startsWith(token, this.position) ? token : undefined;
    token.lastIndex = this.position;
    return token.exec(this.text)?.[0];
  }

  take(token: string | RegExp): string | undefined {
    const found = this.peek(token);
    this.position += found?.length ?? 0;
    return found;
  }

  expect(token: string | RegExp, description = `"${token}"`): string {
    return this.take(token) ?? this.failExpecting(description);
  }

  /** Stays on the line, because a line break ends a query. */
  skipSpaces(): void {
    this.take(/[ \t]*/y);
  }

  /** Skips line breaks and comments too. */
  skipBlank(): void {
    while (this.take(/[ \t\r\n]+|#[^\n]*/y));
  }

  /** Reads items with commas between them, up to and including the closing bracket. */
  list<Item>(close: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    this.skipBlank();
    while (!this.take(close)) {
      items.push(readItem());
      this.skipBlank();
      if (!this.peek(close)) this.expect(',', `"," or "${close}"`);
      this.skipBlank();
    }
    return items;
  }

  failExpecting(description: string): never {
    const found = this.isAtEnd ? 'the end' : JSON.stringify(this.peek(/\w{1,30}|./suy));
    return this.fail(`Found ${found}. Write ${description} here.`);
  }

  fail(problem: string, position: number = this.position): never {
    throw new ExpressionSyntaxError(this.source, this.offsets?.[position] ?? position, problem);
  }
}
