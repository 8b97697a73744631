import type { Command } from 'commander';
import { StartupError } from '../../common/startup-error.ts';
import { waitForDatabase } from '../../store/connection-check.ts';
import { type Database, openDatabase } from '../../store/database.ts';
import { StoreOutage } from '../../store/guarded-pool.ts';
import { InspectionStore } from '../../store/inspection-store.ts';
import { listMigrations } from '../../store/migrate.ts';
import { CommandError, ExitCode } from '../client/command-error.ts';
import { Output, type Terminal } from '../client/output.ts';
import { flag, wholeNumber } from '../flags.ts';
import { createLogger } from '../logger.ts';

const QUERY_TIMEOUT_MS = 120_000;

interface VerifyFlags {
  readonly databaseUrl?: string;
  readonly databaseWait: number;
}

export function addVerifyCommand(program: Command, terminal: Terminal): void {
  const databaseWait = flag('--database-wait <seconds>', 'how long to wait for Postgres to come up');
  program
    .command('verify')
    .description('check what a database holds for damage; it only reads, and servers may keep running')
    .addOption(flag('--database-url <url>', 'the primary, a standby or a restored backup'))
    .addOption(databaseWait.argParser(wholeNumber(0)).default(0))
    .action((flags: VerifyFlags) => verify(flags, new Output(terminal, false)));
}

async function verify({ databaseUrl, databaseWait }: VerifyFlags, output: Output): Promise<void> {
  if (databaseUrl === undefined) {
    throw new StartupError('No database was given; pass --database-url or set PERDURE_DATABASE_URL.');
  }
  const logger = await createLogger('warn');
  const { signal } = new AbortController();
  const storage = await waitForDatabase({ databaseUrl, waitMs: databaseWait * 1000, logger, signal, onlyReads: true });
  const database = openDatabase({ url: databaseUrl, logger, queryTimeoutMs: QUERY_TIMEOUT_MS, poolSize: 1 });
  try {
    await checkSchema(database, storage);
    await printFaults(database, output);
  } catch (error) {
    if (!(error instanceof StoreOutage)) throw error;
    throw new CommandError(
      `The ${storage} stopped answering (${error.message}); verify it again.`,
      ExitCode.unavailable,
    );
  } finally {
    await database.close();
  }
}

/** Another release's rows would look like damage. */
async function checkSchema({ db }: Database, storage: string): Promise<void> {
  const found = await new InspectionStore(db).readSchemaVersion();
  const known = (await listMigrations()).length;
  if (found === 0) throw new StartupError(`The ${storage} has no tables of Perdure's; correct --database-url.`);
  if (found === known) return;
  throw new StartupError(
    `The ${storage} is at schema version ${found}, and this Perdure at ${known}; verify it with the release that serves it.`,
  );
}

async function printFaults(database: Database, output: Output): Promise<void> {
  // Loaded late, so that --help need not wait for the wire definitions.
  const { Verifier } = await import('../../verify/verifier.ts');
  const verifier = new Verifier(database);
  let faultCount = 0;
  for await (const fault of verifier.findFaults()) {
    faultCount++;
    await output.reply(fault, fault.subject, `  ${fault.problem}`, `  ${fault.remedy}`);
  }
  const summary = `Workflows checked: ${verifier.workflowCount}. Runs: ${verifier.runCount}. Faults: ${faultCount}.`;
  if (faultCount > 0) throw new CommandError(summary);
  output.remark(summary);
}
