// All that a command prints: what was asked for on stdout, and remarks on stderr. Every line is made printable here.
import type { Readable, Writable } from 'node:stream';
import { CommandError, ExitCode } from './command-error.ts';
import { printable } from './printable.ts';
import { Progress, type Screen } from './progress.ts';
import { replyJson } from './reply-json.ts';
import type { Table } from './table.ts';

export interface Terminal {
  readonly stdin: Readable;
  readonly stdout: Writable;
  readonly stderr: Screen;
}

export class Output {
  readonly progress: Progress;
  readonly #terminal: Terminal;
  readonly #isJson: boolean;

  constructor(terminal: Terminal, isJson: boolean) {
    this.progress = new Progress(terminal.stderr);
    this.#terminal = terminal;
    this.#isJson = isJson;
  }

  /** One reply of the server: as JSON, or as these lines. */
  reply(reply: object, ...lines: string[]): Promise<void> {
    return this.print(this.#isJson ? [replyJson(reply)] : lines);
  }

  /** A line for each item: of JSON, or of the table. */
  rows<Item extends object>(items: readonly Item[], table: Table<Item>): Promise<void> {
    return this.print(this.#isJson ? items.map(replyJson) : table.lines(items));
  }

  remark(text: string): void {
    this.progress.erase();
    this.#terminal.stderr.write(`${printable(text)}\n`);
  }

  /** Waits until the reader has taken the lines, so that a long list is never held in memory. */
  async print(lines: readonly string[]): Promise<void> {
    if (lines.length === 0) return;
    const text = `${lines.map(printable).join('\n')}\n`;
    await this.progress.hiddenDuring(() => write(this.#terminal.stdout, text));
  }
}

async function write(stream: Writable, text: string): Promise<void> {
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) => stream.write(text, resolve));
  if (!error) return;
  const exitCode = error.code === 'EPIPE' ? ExitCode.closedPipe : ExitCode.invalid;
  throw new CommandError(`The output cannot be written (${error.message}).`, exitCode);
}
