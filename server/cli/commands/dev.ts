import { resolve } from 'node:path';
import type { Command } from 'commander';
import { StartupError } from '../../common/startup-error.ts';
import { addConsoleFlags, readConsoleFlags } from '../console-flags.ts';
import { addServerFlags, flag, readServerFlags } from '../flags.ts';
import { addHookFlags, readHookFlags } from '../hook-flags.ts';
import { createLogger } from '../logger.ts';
import { startEmbeddedPostgres } from '../postgres/embedded-postgres.ts';
import { serve } from '../serve.ts';
import { runUntilStopped } from '../shutdown.ts';

interface DevFlags {
  readonly dataDir: string;
}

export function addDevCommand(program: Command): void {
  const command = program
    .command('dev')
    .description('serve on loopback, with an embedded Postgres')
    .addOption(flag('--data-dir <folder>', 'where the data is kept').default('.perdure'))
    .action(dev);
  addConsoleFlags(command);
  addHookFlags(command);
  addServerFlags(command);
}

async function dev({ dataDir }: DevFlags, command: Command): Promise<void> {
  const flags = { ...readServerFlags(command), ...readHookFlags(command), console: readConsoleFlags(command) };
  const logger = await createLogger(flags.logLevel);
  await runUntilStopped(logger, async (stop) => {
    const postgres = await startEmbeddedPostgres({ dataDir });
    const failure = postgres.lost.then(() => {
      throw new StartupError(`The embedded Postgres stopped unexpectedly; see ${postgres.logPath} and start again.`);
    });
    const options = { ...flags, host: '127.0.0.1', databaseUrl: postgres.url, storage: resolve(dataDir), logger };
    try {
      await Promise.race([serve(options, stop), failure]);
    } finally {
      await postgres.stop();
    }
  });
}
