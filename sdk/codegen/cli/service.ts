// A service's table as a group of commands.
import type { Service } from '../common/service.ts';
import { asksForHelp, type Given, parseArguments } from './arguments.ts';
import { BUILT_IN_COMMANDS, FLAGS, type Flag } from './built-ins.ts';
import { commandHelp } from './help.ts';
import { Operation } from './operation.ts';
import { inSession } from './session.ts';
import type { CliSpec, CommandSpec } from './spec.ts';
import { print } from './terminal.ts';
import type { CliCommand, CliContext, CliGroup, CliHooks, Listed } from './types.ts';

const CATEGORIES = { workflow: 'WORKFLOWS', query: 'QUERIES', signal: 'SIGNALS', update: 'UPDATES' } as const;

/** Called by generated code. */
export function serviceCli(service: Service, spec: CliSpec, hooks: CliHooks = {}): CliGroup {
  const { name, aliases, usage, categories = true } = spec;
  const commands = spec.commands.map((command) => methodCommand(service, command, hooks, categories));
  if (hooks.worker !== undefined) commands.push(workerCommand(service, hooks, hooks.worker));
  return { name, aliases, usage, commands };
}

function methodCommand(service: Service, spec: CommandSpec, hooks: CliHooks, hasCategories: boolean): CliCommand {
  const { name, aliases, usage } = spec;
  const operation = new Operation(service, spec);
  const category = hasCategories ? CATEGORIES[operation.kind] : undefined;
  const flags = hasCategories ? operation.flags : operation.flags.map((flag) => ({ ...flag, category: undefined }));
  return command({ name, aliases, usage, category }, flags, async (given, context) => {
    const call = await operation.prepare(given, context.env);
    await inSession(hooks, context, async (client) => print(context.stdout, await call(client)));
  });
}

function workerCommand(service: Service, hooks: CliHooks, create: NonNullable<CliHooks['worker']>): CliCommand {
  const listed = { name: BUILT_IN_COMMANDS.worker, usage: `Runs a worker for ${service.name}, until it is stopped.` };
  return command(listed, [FLAGS.help], (_given, context) =>
    inSession(hooks, context, async (client) => {
      const worker = await create({
        ...context,
        client,
        connection: client.connection,
        namespace: client.options.namespace,
      });
      // A running worker listens for SIGINT and SIGTERM itself, and lets its tasks end first.
      await worker.run();
    }),
  );
}

function command(
  listed: Listed,
  flags: readonly Flag[],
  act: (given: Given, context: CliContext) => Promise<void>,
): CliCommand {
  const run = async (argv: readonly string[], context: CliContext): Promise<number> => {
    const given = asksForHelp(argv) ? undefined : parseArguments(argv, flags, context.path.join(' '));
    if (given === undefined || given.has(FLAGS.help.name)) {
      print(context.stdout, commandHelp(context.path, listed, flags));
    } else {
      await act(given, context);
    }
    return 0;
  };
  return { ...listed, run };
}
