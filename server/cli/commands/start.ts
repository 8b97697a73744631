import type { Command } from 'commander';
import { StartupError } from '../../common/startup-error.ts';
import { waitForDatabase } from '../../store/connection-check.ts';
import { addAccessFlags, findAccessWarning, readAccessFlags } from '../access-flags.ts';
import { addConsoleFlags, readConsoleFlags } from '../console-flags.ts';
import { addServerFlags, databaseUrlFlag, flag, MAX_PORT, portNumber, readServerFlags, wholeNumber } from '../flags.ts';
import { addHookFlags, readHookFlags } from '../hook-flags.ts';
import { createLogger } from '../logger.ts';
import { serve } from '../serve.ts';
import { runUntilStopped } from '../shutdown.ts';

/** Each process opens connections to Postgres, and a link to every other node. */
const MAX_PROCESSES = 64;

interface StartFlags {
  readonly databaseUrl?: string;
  readonly databaseWait: number;
  readonly host: string;
  readonly nodePort: number;
  readonly nodeHost?: string;
  readonly processes: number;
}

export function addStartCommand(program: Command): void {
  const databaseWait = flag('--database-wait <seconds>', 'how long to wait for Postgres to come up');
  const processes = flag('--processes <n>', 'nodes to run on this machine, one for each core to be used');
  const command = program
    .command('start')
    .description('serve from a Postgres of your own (14 or later)')
    .addOption(databaseUrlFlag())
    .addOption(databaseWait.argParser(wholeNumber(0)).default(120))
    .addOption(flag('--host <address>', 'address to listen on; 0.0.0.0 for all').default('127.0.0.1'))
    .addOption(flag('--node-port <port>', 'port for other nodes; 0 picks a free one').argParser(portNumber).default(0))
    .addOption(
      flag('--node-host <address>', "where other nodes reach this one; by default --host or the machine's first"),
    )
    .addOption(processes.argParser(wholeNumber(1, MAX_PROCESSES)).default(1))
    .action(start);
  addAccessFlags(command);
  addConsoleFlags(command);
  addHookFlags(command);
  addServerFlags(command);
}

async function start(options: StartFlags, command: Command): Promise<void> {
  const { databaseUrl, databaseWait, host, nodePort, nodeHost, processes } = options;
  if (databaseUrl === undefined) {
    throw new StartupError(
      'No database was given; pass --database-url, set PERDURE_DATABASE_URL or run "perdure dev".',
    );
  }
  if (nodePort + processes - 1 > MAX_PORT) {
    throw new StartupError(
      `${processes} processes need ports from ${nodePort} upward, past ${MAX_PORT}: choose a lower --node-port.`,
    );
  }
  const flags = { ...readServerFlags(command), ...readHookFlags(command), console: readConsoleFlags(command) };
  const access = await readAccessFlags(command);
  const logger = await createLogger(flags.logLevel);
  const warning = await findAccessWarning(access, host);
  if (warning !== undefined) logger.warn(warning);
  await runUntilStopped(logger, async (stop) => {
    const databaseWaitMs = databaseWait * 1000;
    const storage = await waitForDatabase({ databaseUrl, waitMs: databaseWaitMs, logger, signal: stop });
    const settings = { ...flags, ...access, host, nodePort, nodeHost, databaseUrl, storage, logger };
    if (processes === 1) return serve(settings, stop);
    const { serveInProcesses } = await import('../processes/parent.ts');
    await serveInProcesses({ ...settings, processes, databaseWaitMs }, stop);
  });
}
