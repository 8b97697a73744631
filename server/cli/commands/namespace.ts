import { type Command, Option } from 'commander';
import type { Namespace } from '../../../proto/generated/admin.ts';
import type { Duration } from '../../../proto/generated/api.ts';
import { addClientCommands, type ClientCommand, type Session } from '../client/client-command.ts';
import { CommandError } from '../client/command-error.ts';
import { durationOption, notEmpty } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { LIMIT, type LimitFlags, printPages } from '../client/pages.ts';
import { factLines } from '../client/table.ts';
import { formatDuration } from '../client/times.ts';

interface SettingFlags {
  readonly description?: string;
  readonly ownerEmail?: string;
  readonly retention?: Duration;
  readonly state?: string;
}

// The API reads empty text as "keep what is there", so it is refused rather than ignored.
const SETTINGS = [
  new Option('--description <text>', 'what it is for').argParser(notEmpty),
  new Option('--owner-email <address>', 'whom to ask about it').argParser(notEmpty),
  durationOption('--retention <duration>', 'how long a run is kept after it has closed, as in 7d'),
];

export function addNamespaceCommands(program: Command, terminal: Terminal): void {
  const group = program.command('namespace').description('keep sets of workflows apart');
  const commands: ClientCommand[] = [create, list, describe, update, remove];
  const serverWide = commands.map((command) => ({ ...command, isServerWide: true }));
  addClientCommands(group, terminal, serverWide);
}

const create: ClientCommand<SettingFlags> = {
  usage: 'create <name>',
  description: 'create a namespace',
  options: SETTINGS,
  async run(session, { description, ownerEmail, retention }, namespace) {
    const request = { namespace, description, ownerEmail, retention };
    await printNamespace(session, await session.server.call('CreateNamespace', request));
  },
};

const list: ClientCommand<LimitFlags> = {
  usage: 'list',
  description: 'list namespaces',
  options: [LIMIT],
  run: ({ server, output }, { limit }) =>
    printPages(output, {
      noun: 'namespaces',
      limit,
      read: (page) => server.persist('ListNamespaces', page),
      itemsOf: (page) => page.namespaces,
      columns: {
        NAME: (namespace) => namespace.name,
        STATE: (namespace) => namespace.state,
        RETENTION: (namespace) => formatDuration(namespace.retention),
        DESCRIPTION: (namespace) => namespace.description,
      },
    }),
};

const describe: ClientCommand = {
  usage: 'describe <name>',
  description: 'show a namespace',
  async run(session, _flags, namespace) {
    await printNamespace(session, await session.server.call('DescribeNamespace', { namespace }));
  },
};

const update: ClientCommand<SettingFlags> = {
  usage: 'update <name>',
  description: 'change what the options name, and keep the rest',
  options: [...SETTINGS, new Option('--state <state>', 'Deprecated, in which no workflow can start, or Registered')],
  async run(session, { description, ownerEmail, retention, state }, namespace) {
    // The API would read an empty name as "default".
    if (namespace === '') throw new CommandError('The name is empty; say which namespace to change.');
    if (!(description ?? ownerEmail ?? retention ?? state)) {
      throw new CommandError('No option says what to change; see --help.');
    }
    const request = { namespace, description, ownerEmail, retention, state };
    await printNamespace(session, await session.server.call('UpdateNamespace', request));
  },
};

const remove: ClientCommand<{ yes?: true }> = {
  usage: 'delete <name>',
  description: 'delete a namespace and all that it holds',
  options: [new Option('--yes', 'confirm it; this cannot be undone')],
  async run({ server, output }, { yes }, namespace) {
    if (!yes) throw new CommandError(`This erases every workflow and schedule in ${namespace}; add --yes to go ahead.`);
    await output.reply(await server.call('DeleteNamespace', { namespace }), `Deleted namespace ${namespace}.`);
  },
};

function printNamespace({ output }: Session, namespace: Namespace): Promise<void> {
  const lines = factLines({
    Name: namespace.name,
    Id: namespace.id,
    State: namespace.state,
    Retention: formatDuration(namespace.retention),
    Description: namespace.description,
    Owner: namespace.ownerEmail,
  });
  return output.reply(namespace, ...lines);
}
