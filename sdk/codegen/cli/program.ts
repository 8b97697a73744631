// Finds the command that the arguments name, and turns its outcome into an exit status.
import { ValueError } from '../../common/errors.ts';
import { asksForHelp } from './arguments.ts';
import { BUILT_IN_COMMANDS } from './built-ins.ts';
import { groupHelp } from './help.ts';
import { didYouMean } from './nearest.ts';
import { SessionError } from './session.ts';
import { namesOf } from './spec.ts';
import { ignoringClosedPipe, print, printError, quoted } from './terminal.ts';
import type { CliCommand, CliContext, CliGroup, CliHost } from './types.ts';

const HELP = { name: BUILT_IN_COMMANDS.help, usage: 'Lists the commands, or the flags of one.' };

/**
 * Runs a program that is made of services and commands of your own, and resolves to its exit status.
 *
 * ```ts
 * process.exitCode = await runCli({ name: 'shop', commands: [ordersCli(), billingCli()] }, process.argv.slice(2));
 * ```
 */
export async function runCli(program: CliGroup, argv: readonly string[], host: CliHost = {}): Promise<number> {
  const context: CliContext = {
    path: [host.name ?? program.name],
    stdout: host.stdout ?? ignoringClosedPipe(process.stdout),
    stderr: host.stderr ?? ignoringClosedPipe(process.stderr),
    env: host.env ?? process.env,
  };
  try {
    return await dispatch(program, argv, context);
  } catch (error) {
    const failures = error instanceof SessionError ? error.errors : [error];
    for (const failure of failures) printError(context.stderr, failure);
    return 1;
  }
}

async function dispatch(group: CliGroup, argv: readonly string[], context: CliContext): Promise<number> {
  const commands = byName(group);
  const [name, ...rest] = argv;
  if (name === undefined || asksForHelp([name])) {
    const listed = commands.has(HELP.name) ? group.commands : [HELP, ...group.commands];
    print(context.stdout, groupHelp(context.path, group, listed));
    return 0;
  }
  const command = commands.get(name);
  if (command !== undefined) {
    const inner = { ...context, path: [...context.path, command.name] };
    return 'commands' in command ? dispatch(command, rest, inner) : command.run(rest, inner);
  }
  if (name === HELP.name || name === 'h') return dispatch(group, [...rest, '--help'], context);

  const hint = name.startsWith('-')
    ? 'Flags go after the command. '
    : didYouMean(name, [...commands.keys(), HELP.name]);
  const seeHelp = `Run '${context.path.join(' ')} --help' for the commands.`;
  throw new ValueError(`There is no command ${quoted(name)}. ${hint}${seeHelp}`);
}

function byName(group: CliGroup): Map<string, CliCommand | CliGroup> {
  const commands = new Map<string, CliCommand | CliGroup>();
  for (const command of group.commands) {
    for (const name of new Set(namesOf(command))) {
      if (commands.has(name)) {
        throw new TypeError(
          `Two commands of ${group.name} are called ${quoted(name)}. Give one another name or alias.`,
        );
      }
      commands.set(name, command);
    }
  }
  return commands;
}
