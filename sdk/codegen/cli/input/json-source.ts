// JSON as a tree that knows its text, so that errors have a place and large integers keep their digits.
import { type Node, type ParseError, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { ValueError } from '../../../common/errors.ts';
import { quoted } from '../terminal.ts';

/** Parsing and reading both recurse, and would run out of stack. */
const MAX_DEPTH = 200;

export class JsonSource {
  readonly root: Node;

  constructor(private readonly text: string) {
    if (text.trim() === '') throw new ValueError('It is empty. Give JSON, such as {}.');
    checkDepth(text);
    const mistakes: ParseError[] = [];
    const root = parseTree(text, mistakes, { disallowComments: true });
    const [mistake] = mistakes;
    if (mistake !== undefined) throw this.errorAt(mistake, this.#describe(mistake));
    this.root = root as Node;
  }

  textOf({ offset, length }: Node | ParseError): string {
    return this.text.slice(offset, offset + length);
  }

  /** An object's members. JSON.parse would let the second of two with one name win in silence. */
  membersOf(object: Node): [key: Node, value: Node][] {
    const seen = new Set<string>();
    return (object.children ?? []).map((member) => {
      const [key, value] = member.children as [Node, Node];
      if (seen.has(key.value)) throw this.errorAt(key, `${quoted(key.value)} comes twice. Remove one.`);
      seen.add(key.value);
      return [key, value];
    });
  }

  /** As editors count: from 1, in characters, with any kind of line ending. */
  errorAt({ offset }: Node | ParseError, problem: string): ValueError {
    const lines = this.text.slice(0, offset).split(/\r\n|\r|\n/);
    return new ValueError(`Line ${lines.length}, column ${[...(lines.at(-1) ?? '')].length + 1}: ${problem}`);
  }

  #describe(mistake: ParseError): string {
    const found = mistake.length === 0 ? 'the end' : quoted(this.textOf(mistake));
    const kind = printParseErrorCode(mistake.error).replace(/\B[A-Z]/g, ' $&');
    const remedy = this.text.includes('"')
      ? 'Write strict JSON, without comments or trailing commas.'
      : 'Write JSON, with names and text in double quotes; in a shell, put single quotes around it all.';
    return `${kind.toLowerCase()} at ${found}. ${remedy}`;
  }
}

function checkDepth(text: string): void {
  let depth = 0;
  const enter = (): void => {
    depth++;
    if (depth > MAX_DEPTH) throw new ValueError(`It is nested more than ${MAX_DEPTH} levels deep. Flatten it.`);
  };
  const leave = (): void => {
    depth--;
  };
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave });
}
