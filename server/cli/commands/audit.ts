import { type Command, Option } from 'commander';
import { type AuditRecord, AuditStore } from '../../store/audit-store.ts';
import type { Terminal } from '../client/output.ts';
import { Table } from '../client/table.ts';
import { addDatabaseCommand, type DatabaseCommand, dateText } from '../database-command.ts';
import { wholeNumber } from '../flags.ts';

const MAX_RECORDS = 100_000;

export function addAuditCommand(program: Command, terminal: Terminal): void {
  addDatabaseCommand(program, terminal, audit);
}

const audit: DatabaseCommand<{ limit: number }> = {
  usage: 'audit',
  description: 'show the latest administrative calls, from the database',
  options: [new Option('--limit <n>', 'how many').argParser(wholeNumber(1, MAX_RECORDS)).default(100)],
  async run({ db, print }, { limit }) {
    const records = await new AuditStore(db).latest(limit);
    const table = new Table<AuditRecord>({
      TIME: ({ at }) => dateText(at),
      PRINCIPAL: ({ principal }) => principal,
      ADDRESS: ({ address }) => address,
      ACTION: ({ action }) => action.split('/').at(-1),
      NAMESPACE: ({ namespace }) => namespace,
      TARGET: ({ target }) => target,
      OUTCOME: ({ outcome }) => outcome ?? 'unknown',
    });
    await print(records, table.lines(records));
  },
};
