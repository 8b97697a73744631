// Reads users' JSON. It is checked and then passed on as text, because parsing would round large integers.
import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { type ParseErrorCode, printParseErrorCode, visit } from 'jsonc-parser';
import { CommandError } from './command-error.ts';
import { compactJson } from './json-text.ts';
import { decodeText, describePlace } from './text-decoding.ts';

const MAX_FILE_MIB = 64;
const MAX_QUOTED_CHARACTERS = 30;

/** What was expected where the parser stopped. */
const EXPECTED: Readonly<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'a number, true, false, null or text in double quotes',
  InvalidNumberFormat: 'a number',
  PropertyNameExpected: 'a name in double quotes',
  ValueExpected: 'a value',
  ColonExpected: 'a colon',
  CommaExpected: 'a comma',
  CloseBraceExpected: 'a closing }',
  CloseBracketExpected: 'a closing ]',
  EndOfFileExpected: 'nothing after the first value',
  InvalidCommentToken: 'no comments',
  UnexpectedEndOfComment: 'no comments',
  UnexpectedEndOfString: 'text that is closed on the same line',
  UnexpectedEndOfNumber: 'a complete number',
  InvalidUnicode: 'text with four hex digits after each \\u',
  InvalidEscapeCharacter: 'text in which a backslash is written \\\\',
  InvalidCharacter: 'text in which tabs and other control characters are escaped',
  '<unknown ParseErrorCode>': 'JSON',
};

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Returns the same JSON without the space between its tokens. `source` names it in errors. */
function checkJson(text: string, source: string): string {
  if (text.trim() === '') throw new CommandError(`${source} is empty; give a JSON value.`);
  try {
    JSON.parse(text);
  } catch (error) {
    throw new CommandError(`${source} is not valid JSON${describeMistake(text) ?? `: ${(error as Error).message}`}.`);
  }
  return compactJson(text);
}

/** For JSON that has passed through a shell, which takes one layer of quotes for itself. */
export function checkTypedJson(text: string, source: string): string {
  try {
    return checkJson(text, source);
  } catch (error) {
    if (!(error instanceof CommandError) || text.includes('"') || !/\p{L}/u.test(text)) throw error;
    throw new CommandError(`${error.message} If the shell removed your double quotes, put single quotes around them.`);
  }
}

/** The path `-` stands for standard input. */
export async function readJsonFile(path: string, stdin: Readable): Promise<string> {
  const source = path === '-' ? 'Standard input' : `The file ${path}`;
  const bytes = await readBytes(path === '-' ? stdin : createReadStream(path), source);
  return checkJson(decodeText(bytes, source), source);
}

async function readBytes(stream: AsyncIterable<Buffer>, source: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      size += chunk.length;
      if (size > MAX_FILE_MIB * 2 ** 20) throw new Error(`it is over ${MAX_FILE_MIB} MiB`);
      chunks.push(chunk);
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new CommandError(`${source} cannot be read: ${FILE_PROBLEMS[code] ?? message}.`);
  }
  return Buffer.concat(chunks);
}

/** `JSON.parse` often gives no position, so a second parser finds it. */
function describeMistake(text: string): string | undefined {
  let mistake: string | undefined;
  const onError = (code: ParseErrorCode, offset: number, length: number): void => {
    if (mistake !== undefined) return;
    const found = describeToken(text.slice(offset, offset + length));
    const hasTrailingComma = /^[}\]]$/.test(text.charAt(offset)) && text.slice(0, offset).trimEnd().endsWith(',');
    const isBareName = printParseErrorCode(code) === 'InvalidSymbol' && /^\s*:/.test(text.slice(offset + length));
    const expected = EXPECTED[isBareName ? 'PropertyNameExpected' : printParseErrorCode(code)];
    const problem = hasTrailingComma ? `remove the comma before ${found}` : `expected ${expected}, but found ${found}`;
    mistake = ` at ${describePlace(text, offset)}: ${problem}`;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    // It recurses, so nesting thousands deep overflows the stack.
    if (!(error instanceof RangeError)) throw error;
  }
  return mistake;
}

function describeToken(token: string): string {
  if (token === '') return 'the end';
  if (/^[\p{Z}\p{Cf}]/u.test(token)) {
    return `the invisible character U+${token.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
  }
  return token.length > MAX_QUOTED_CHARACTERS ? `${token.slice(0, MAX_QUOTED_CHARACTERS).toWellFormed()}…` : token;
}
