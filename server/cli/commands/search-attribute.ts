import type { Command } from 'commander';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import type { Terminal } from '../client/output.ts';
import { Table } from '../client/table.ts';

export function addSearchAttributeCommands(program: Command, terminal: Terminal): void {
  const group = program.command('search-attribute').description('manage the attributes that filters can use');
  addClientCommands(group, terminal, [add, list, remove]);
}

const add: ClientCommand = {
  usage: 'add <name> <type>',
  description: 'add an attribute of type Keyword, KeywordList, Text, Int, Double, Bool or Datetime',
  async run({ server, output }, _flags, name, type) {
    const reply = await server.call('AddSearchAttributes', { attributes: { [name]: type } });
    await output.reply(reply, `Added search attribute ${name}.`);
  },
};

const list: ClientCommand = {
  usage: 'list',
  description: 'list the attributes, custom ones first',
  async run({ server, output }) {
    const reply = await server.call('ListSearchAttributes', {});
    const attributes = (['custom', 'system'] as const).flatMap((kind) => {
      const names = Object.keys(reply[kind]).sort();
      return names.map((name) => ({ name, kind }));
    });
    const table = new Table<(typeof attributes)[number]>({
      NAME: ({ name }) => name,
      TYPE: ({ name, kind }) => reply[kind][name],
      KIND: ({ kind }) => kind,
    });
    await output.reply(reply, ...table.lines(attributes));
  },
};

const remove: ClientCommand = {
  usage: 'remove <name>',
  description: 'remove a custom attribute',
  async run({ server, output }, _flags, name) {
    const reply = await server.call('RemoveSearchAttributes', { names: [name] });
    await output.reply(reply, `Removed search attribute ${name}.`);
  },
};
