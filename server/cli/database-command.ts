// Commands that work on the database and need no server, so that they can make the very first key.
import { hostname, userInfo } from 'node:os';
import { type Command, Option } from 'commander';
import type { Database } from '../store/database.ts';
import type { Operator } from '../store/key-store.ts';
import { CommandError } from './client/command-error.ts';
import { Output, type Terminal } from './client/output.ts';
import { databaseUrlFlag } from './flags.ts';
import { createLogger } from './logger.ts';

export interface DatabaseSession {
  readonly db: Database['db'];
  readonly operator: Operator;
  /** As JSON, an object to a line, or else as these lines. */
  print(items: readonly object[], lines: readonly string[]): Promise<void>;
  remark(text: string): void;
}

export interface DatabaseCommand<Flags = never> {
  readonly usage: string;
  readonly description: string;
  readonly options?: readonly Option[];
  run(session: DatabaseSession, flags: Flags, ...operands: string[]): Promise<void>;
}

export function addDatabaseCommand(parent: Command, terminal: Terminal, definition: DatabaseCommand): void {
  const command = parent.command(definition.usage).description(definition.description);
  const common = [databaseUrlFlag(), new Option('--json', 'print JSON, one object to a line')];
  for (const option of [...(definition.options ?? []), ...common]) command.addOption(option);
  command.action(() => runOnDatabase(definition, command, terminal));
}

async function runOnDatabase(definition: DatabaseCommand, command: Command, terminal: Terminal): Promise<void> {
  const flags = command.opts<{ databaseUrl?: string; json?: true }>();
  const { databaseUrl } = flags;
  if (databaseUrl === undefined) {
    throw new CommandError("No database was given; pass the server's --database-url, or set PERDURE_DATABASE_URL.");
  }
  const logger = await createLogger('warn');
  const { waitForDatabase } = await import('../store/connection-check.ts');
  await waitForDatabase({ databaseUrl, waitMs: 0, logger, signal: new AbortController().signal });
  const [{ openDatabase }, { migrate }] = await Promise.all([
    import('../store/database.ts'),
    import('../store/migrate.ts'),
  ]);
  const { db, close } = openDatabase({ url: databaseUrl, logger, queryTimeoutMs: 0, poolSize: 1 });
  const output = new Output(terminal, false);
  const session: DatabaseSession = {
    db,
    operator: { principal: `user:${userName()}`, address: hostname() },
    print: (items, lines) => output.print(flags.json ? items.map((item) => JSON.stringify(item)) : lines),
    remark: (text) => output.remark(text),
  };
  try {
    await migrate(db, logger);
    await definition.run(session, flags as never, ...command.args);
  } finally {
    await close();
  }
}

export function dateText(date: Date | null): string | undefined {
  return date?.toISOString().replace(/\.\d+Z$/, 'Z');
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user who has only a number.
    return String(process.getuid?.());
  }
}
