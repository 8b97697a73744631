import type { Command } from 'commander';
import { StartupError } from '../../common/startup-error.ts';
import { waitForDatabase } from '../../store/connection-check.ts';
import { addServerFlags, flag, portNumber, readServerFlags, wholeNumber } from '../flags.ts';
import { createLogger } from '../logger.ts';
import { serve } from '../serve.ts';
import { runUntilStopped } from '../shutdown.ts';

interface StartFlags {
  readonly databaseUrl?: string;
  readonly databaseWait: number;
  readonly host: string;
  readonly nodePort: number;
  readonly nodeHost?: string;
}

export function addStartCommand(program: Command): void {
  const databaseWait = flag('--database-wait <seconds>', 'how long to wait for Postgres to come up');
  const command = program
    .command('start')
    .description('serve from a Postgres of your own (14 or later)')
    .addOption(flag('--database-url <url>', 'postgres://user:password@host:5432/database'))
    .addOption(databaseWait.argParser(wholeNumber(0)).default(120))
    .addOption(flag('--host <address>', 'address to listen on; 0.0.0.0 for all').default('127.0.0.1'))
    .addOption(flag('--node-port <port>', 'port for other nodes; 0 picks a free one').argParser(portNumber).default(0))
    .addOption(
      flag('--node-host <address>', "where other nodes reach this one; by default --host or the machine's first"),
    )
    .action(start);
  addServerFlags(command);
}

async function start(options: StartFlags, command: Command): Promise<void> {
  const { databaseUrl, databaseWait, host, nodePort, nodeHost } = options;
  if (databaseUrl === undefined) {
    throw new StartupError(
      'No database was given; pass --database-url, set PERDURE_DATABASE_URL or run "perdure dev".',
    );
  }
  const flags = readServerFlags(command);
  const logger = await createLogger(flags.logLevel);
  await runUntilStopped(logger, async (stop) => {
    const storage = await waitForDatabase({ databaseUrl, waitMs: databaseWait * 1000, logger, signal: stop });
    await serve({ ...flags, host, nodePort, nodeHost, databaseUrl, storage, logger }, stop);
  });
}
