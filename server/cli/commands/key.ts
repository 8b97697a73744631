import { type Command, InvalidArgumentError } from 'commander';
import type { Duration } from '../../../proto/generated/api.ts';
import { durationToMs } from '../../../proto/time.ts';
import { KEY_FRESH_MS, newKey } from '../../access/api-keys.ts';
import { readPermission, SYSTEM } from '../../access/principal.ts';
import { KeyStore, type StoredKey } from '../../store/key-store.ts';
import { CommandError, ExitCode } from '../client/command-error.ts';
import { durationOption, repeatable } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { Table } from '../client/table.ts';
import { addDatabaseCommand, type DatabaseCommand, dateText } from '../database-command.ts';

export function addKeyCommands(program: Command, terminal: Terminal): void {
  const group = program.command('key').description('manage API keys, in the database');
  for (const definition of [create, list, revoke]) addDatabaseCommand(group, terminal, definition);
}

const create: DatabaseCommand<{ role: string[]; expiresIn?: Duration }> = {
  usage: 'create <name>',
  description: 'make a key and print it, this once',
  options: [
    repeatable(
      '--role <namespace:role>',
      `reader, worker, writer or admin; ${SYSTEM} means every namespace`,
      permission,
    ).makeOptionMandatory(),
    durationOption('--expires-in <duration>', 'as in 90d (default: never)'),
  ],
  async run({ db, operator, print, remark }, { role: permissions, expiresIn }, name) {
    const { id, secret, hash } = newKey();
    const lifetimeMs = expiresIn && durationToMs(expiresIn);
    const key = await new KeyStore(db).add({ id, hash, name, permissions, lifetimeMs }, operator);
    await print([{ ...key, key: secret }], [secret]);
    remark(`Created key ${id}. Only its hash is stored, so it cannot be shown again.`);
  },
};

const list: DatabaseCommand = {
  usage: 'list',
  description: 'list the keys, without their secrets',
  async run({ db, print }) {
    const keys = await new KeyStore(db).list();
    const table = new Table<StoredKey>({
      ID: ({ id }) => id,
      NAME: ({ name }) => name,
      STATE: ({ state }) => state,
      CREATED: ({ createdAt }) => dateText(createdAt),
      EXPIRES: ({ expiresAt }) => dateText(expiresAt),
      ROLES: ({ permissions }) => permissions.join(' '),
    });
    await print(keys, table.lines(keys));
  },
};

const revoke: DatabaseCommand = {
  usage: 'revoke <id>',
  description: 'end a key for good',
  async run({ db, operator, print }, _flags, id) {
    const key = await new KeyStore(db).revoke(id, operator);
    // The operand is not repeated, since it may be the key itself.
    if (key === undefined) {
      throw new CommandError(
        'No key has that id; "perdure key list" shows them, as does a key after its "pdk_".',
        ExitCode.notFound,
      );
    }
    await print([key], [`Revoked key ${id}. Every node refuses it within ${KEY_FRESH_MS / 1000} s.`]);
  },
};

function permission(text: string): string {
  const read = readPermission(text);
  if (read !== undefined) return `${read.namespace}:${read.role}`;
  throw new InvalidArgumentError(`give a namespace and a role, such as billing:worker or ${SYSTEM}:admin.`);
}
