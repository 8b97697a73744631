import { type Command, Option } from 'commander';
import type { TransactionRequest } from '../../../proto/generated/admin.ts';
import type { Grant, GrantStore } from '../../store/grant-store.ts';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import { CommandError, ExitCode } from '../client/command-error.ts';
import { notEmpty } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { LIMIT, type LimitFlags, printPages } from '../client/pages.ts';
import { factLines, Table } from '../client/table.ts';
import { shortTime } from '../client/times.ts';
import { addDatabaseCommand, type DatabaseCommand, type DatabaseSession } from '../database-command.ts';
import { flag } from '../flags.ts';

const UNDEFINED_OBJECT = '42704';
const NAMESPACE = flag('--namespace <name>', 'the namespace of the grant').argParser(notEmpty).default('default');

export function addRequestCommands(program: Command, terminal: Terminal): void {
  const group = program.command('request').description("follow starts and signals from applications' transactions");
  addClientCommands(group, terminal, [list, describe]);
  for (const definition of [grant, revoke, grants]) addDatabaseCommand(group, terminal, definition);
}

const list: ClientCommand<LimitFlags & { state: string }> = {
  usage: 'list',
  description: 'list requests, oldest first',
  options: [new Option('--state <state>', 'pending, refused or applied').default('pending'), LIMIT],
  run: ({ server, output }, { state, limit }) =>
    printPages(output, {
      noun: 'requests',
      limit,
      read: (page) => server.call('ListRequests', { state, ...page }),
      itemsOf: (page): readonly TransactionRequest[] => page.requests,
      columns: {
        'REQUEST ID': ({ requestId }) => requestId,
        KIND: ({ kind }) => kind,
        'WORKFLOW ID': ({ workflowId }) => workflowId,
        MADE: ({ createTime }) => shortTime(createTime),
        OUTCOME: ({ errorCode, state }) => errorCode || state,
      },
    }),
};

const describe: ClientCommand = {
  usage: 'describe <request-id>',
  description: 'show what became of a request',
  async run({ server, output }, _flags, requestId) {
    const request = await server.call('DescribeRequest', { requestId });
    const lines = factLines({
      'Request id': request.requestId,
      Kind: request.kind,
      'Workflow id': request.workflowId,
      State: request.state,
      'Run id': request.runId,
      Refusal: request.errorCode && `${request.errorCode}: ${request.errorMessage}`,
      Made: shortTime(request.createTime),
      Settled: shortTime(request.settleTime),
    });
    await output.reply(request, ...lines);
  },
};

const grant: DatabaseCommand<{ namespace: string }> = {
  usage: 'grant <role>',
  description: 'let a database role start and signal workflows of a namespace',
  options: [NAMESPACE],
  async run(session, { namespace }, role) {
    await withGrants(session, (store) => store.add({ role, namespace }, session.operator));
    await session.print([{ role, namespace }], [`Role ${role} may make requests in ${namespace}.`]);
  },
};

const revoke: DatabaseCommand<{ namespace: string }> = {
  usage: 'revoke <role>',
  description: 'take that away again; requests that it has made stand',
  options: [NAMESPACE],
  async run(session, { namespace }, role) {
    if (!(await withGrants(session, (store) => store.revoke({ role, namespace }, session.operator)))) {
      const message = `Role ${role} has no grant for ${namespace}; "perdure request grants" shows those there are.`;
      throw new CommandError(message, ExitCode.notFound);
    }
    await session.print([{ role, namespace }], [`Revoked the grant of role ${role} for ${namespace}.`]);
  },
};

const grants: DatabaseCommand = {
  usage: 'grants',
  description: 'list the grants',
  async run(session) {
    const found = await withGrants(session, (store) => store.list());
    const table = new Table<Grant & { state: string }>({
      ROLE: ({ role }) => role,
      NAMESPACE: ({ namespace }) => namespace,
      STATE: ({ state }) => state,
    });
    await session.print(found, table.lines(found));
  },
};

async function withGrants<T>({ db }: DatabaseSession, use: (store: GrantStore) => Promise<T>): Promise<T> {
  // Loaded late, so that the commands which call a server load no database driver.
  const { GrantStore } = await import('../../store/grant-store.ts');
  try {
    return await use(new GrantStore(db));
  } catch (error) {
    const { code, message } = error as Error & { code?: string };
    throw code === UNDEFINED_OBJECT ? new CommandError(message, ExitCode.notFound) : error;
  }
}
