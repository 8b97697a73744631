// Runs a command line. A subcommand is a file in commands/ and a line here.
import { Command, CommanderError } from 'commander';
import { PACKAGE_VERSION } from '../../proto/package-files.ts';
import { CommandError, ExitCode } from './client/command-error.ts';
import type { Terminal } from './client/output.ts';
import { printable } from './client/printable.ts';
import { describeFailure, describeUsageError } from './failures.ts';

type AddCommand = (program: Command, terminal: Terminal) => void;

/** Only the one that is asked for is loaded, so a command that calls a server loads none of the server's code. */
const SUBCOMMANDS = new Map<string, () => Promise<AddCommand>>([
  ['dev', async () => (await import('./commands/dev.ts')).addDevCommand],
  ['start', async () => (await import('./commands/start.ts')).addStartCommand],
  ['verify', async () => (await import('./commands/verify.ts')).addVerifyCommand],
  ['status', async () => (await import('./commands/status.ts')).addStatusCommand],
  ['workflow', async () => (await import('./commands/workflow.ts')).addWorkflowCommands],
  ['activity', async () => (await import('./commands/activity.ts')).addActivityCommands],
  ['schedule', async () => (await import('./commands/schedule.ts')).addScheduleCommands],
  ['batch', async () => (await import('./commands/batch.ts')).addBatchCommands],
  ['request', async () => (await import('./commands/request.ts')).addRequestCommands],
  ['namespace', async () => (await import('./commands/namespace.ts')).addNamespaceCommands],
  ['search-attribute', async () => (await import('./commands/search-attribute.ts')).addSearchAttributeCommands],
  ['limit', async () => (await import('./commands/limit.ts')).addLimitCommands],
  ['queue', async () => (await import('./commands/queue.ts')).addQueueCommands],
  ['hook', async () => (await import('./commands/hook.ts')).addHookCommands],
  ['key', async () => (await import('./commands/key.ts')).addKeyCommands],
  ['audit', async () => (await import('./commands/audit.ts')).addAuditCommand],
]);

/** Resolves to the exit code. */
export async function runPerdure(args: readonly string[], terminal: Terminal): Promise<number> {
  // A failed write is reported to its callback. Without a listener it would also crash the process.
  for (const stream of [terminal.stdout, terminal.stderr]) stream.on('error', () => {});
  try {
    refuseEarlyOption(args[0] ?? '');
    const program = await createProgram(args[0] ?? '', terminal);
    await program.parseAsync(args, { from: 'user' });
    return ExitCode.success;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    if (!(error instanceof CommandError)) {
      terminal.stderr.write(`${describeFailure(error)}\n`);
      return ExitCode.invalid;
    }
    if (error.exitCode !== ExitCode.closedPipe) terminal.stderr.write(`${printable(error.message)}\n`);
    return error.exitCode;
  }
}

function refuseEarlyOption(firstArgument: string): void {
  const option = /^--(address|namespace|timeout|json)(?==|$)/.exec(firstArgument)?.[0];
  if (option !== undefined) throw new CommandError(`${option} goes after the command's name, not before it.`);
}

async function createProgram(subcommand: string, terminal: Terminal): Promise<Command> {
  const program = new Command('perdure')
    .description("A durable workflow server on Postgres that speaks Temporal's protocol.")
    .version(PACKAGE_VERSION)
    // So that `--reason --version` is a reason, and not a question.
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.stdout.write(text),
      writeErr: (text) => terminal.stderr.write(text),
      outputError: (text, write) => write(`${printable(describeUsageError(text))}\n`),
    });
  const asked = SUBCOMMANDS.get(subcommand);
  for (const load of asked === undefined ? SUBCOMMANDS.values() : [asked]) {
    const addCommand = await load();
    addCommand(program, terminal);
  }
  return program;
}
