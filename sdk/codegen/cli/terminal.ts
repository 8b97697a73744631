// All that a generated command line writes goes through here.
import { toText } from '../../common/describe-value.ts';
import { errorMessage, isError } from '../../common/errors.ts';
import { printable } from '../common/printable.ts';
import type { Writer } from './types.ts';

const MAX_QUOTED_CHARACTERS = 60;
const MAX_CAUSES = 10;

export function print(writer: Writer, lines: readonly string[]): void {
  if (lines.length > 0) writer.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** With its causes, since "Workflow execution failed" alone says little. */
export function printError(writer: Writer, error: unknown): void {
  let text = errorMessage(error) || toText(error);
  let cause = isError(error) ? error.cause : undefined;
  for (let depth = 0; isError(cause) && depth < MAX_CAUSES; depth++) {
    if (!text.includes(cause.message)) text += `\ncaused by: ${cause.message}`;
    cause = cause.cause;
  }
  const [first, ...rest] = text.split(/\r?\n/);
  print(writer, [`error: ${first}`, ...rest.map((line) => `  ${line}`)]);
}

/** What a user typed, for an error. */
export function quoted(text: string): string {
  const isLong = text.length > MAX_QUOTED_CHARACTERS;
  return `'${isLong ? `${text.slice(0, MAX_QUOTED_CHARACTERS).toWellFormed()}…` : text}'`;
}

/** A reader that leaves early, as `head` does, is no reason to crash. */
export function ignoringClosedPipe(stream: NodeJS.WriteStream): Writer {
  if (!stream.listeners('error').includes(throwUnlessClosedPipe)) stream.on('error', throwUnlessClosedPipe);
  return stream;
}

function throwUnlessClosedPipe(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error;
}
