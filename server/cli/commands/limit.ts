import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ConcurrencyLimit, SlotUser } from '../../../proto/generated/admin.ts';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import { repeatable } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { type Columns, factLines, section, Table } from '../client/table.ts';
import { shortTime } from '../client/times.ts';

interface SetFlags {
  readonly workflowType?: readonly string[];
  readonly activityType?: readonly string[];
  readonly taskQueue?: string;
  readonly slots?: number;
  readonly keySlots?: readonly (readonly [key: string, slots: number])[];
}

const USUAL_SLOTS = -1;

const USER_COLUMNS: Columns<SlotUser> = {
  'WORKFLOW ID': (user) => user.workflowId,
  ACTIVITY: (user) => user.activityId,
  SINCE: (user) => shortTime(user.since),
};

export function addLimitCommands(program: Command, terminal: Terminal): void {
  const group = program.command('limit').description('limit how many workflows or activities run at once, by key');
  addClientCommands(group, terminal, [set, list, describe, remove]);
}

const set: ClientCommand<SetFlags> = {
  usage: 'set <name>',
  description: 'create a limit, or change the parts of one that are given',
  options: [
    repeatable('--workflow-type <name>', 'a type of workflow that it covers').conflicts('activityType'),
    repeatable('--activity-type <name>', 'a type of activity that it covers'),
    new Option('--task-queue <name>', 'covers only this queue; alone, all of its activities'),
    new Option('--slots <count>', 'how many may run at once, for each key').argParser(parseSlots),
    repeatable('--key-slots <key=count>', 'another number for one key, or "default"', parseKeySlots),
  ],
  async run({ server, output }, flags, name) {
    const { workflowType: workflowTypes, activityType: activityTypes, taskQueue, slots } = flags;
    const covers =
      (workflowTypes ?? activityTypes ?? taskQueue) ? { workflowTypes, activityTypes, taskQueue } : undefined;
    const keySlots = Object.fromEntries(flags.keySlots ?? []);
    const limit = await server.call('SetConcurrencyLimit', { name, covers, slots, keySlots });
    await output.reply(limit, ...describeLimit(limit));
  },
};

const list: ClientCommand = {
  usage: 'list',
  description: 'list the limits',
  async run({ server, output }) {
    const reply = await server.call('ListConcurrencyLimits', {});
    const table = new Table<ConcurrencyLimit>({
      NAME: ({ name }) => name,
      SLOTS: ({ slots }) => slots,
      COVERS: coverOf,
    });
    await output.reply(reply, ...table.lines(reply.limits));
  },
};

const describe: ClientCommand<{ readonly key?: string }> = {
  usage: 'describe <name>',
  description: "show a limit's busiest keys",
  options: [new Option('--key <key>', 'show who holds the slots of this key, and who is next')],
  async run({ server, output }, { key }, name) {
    const reply = await server.call('DescribeConcurrencyLimit', { name, key });
    await output.reply(
      reply,
      ...describeLimit(reply.limit as ConcurrencyLimit),
      ...section('Keys in use', reply.keys, {
        KEY: (use) => JSON.stringify(use.key),
        HELD: (use) => `${use.heldCount} of ${use.slots}`,
        WAITING: (use) => use.waitingCount,
      }),
      ...section('Holders', reply.holders, USER_COLUMNS),
      ...section('Next in line', reply.waiting, USER_COLUMNS),
    );
  },
};

const remove: ClientCommand = {
  usage: 'delete <name>',
  description: 'delete a limit, which lets all that wait for it run at once',
  async run({ server, output }, _flags, name) {
    await output.reply(await server.call('DeleteConcurrencyLimit', { name }), `Deleted concurrency limit ${name}.`);
  },
};

function describeLimit(limit: ConcurrencyLimit): string[] {
  const keySlots = Object.entries(limit.keySlots).map(([key, slots]) => `${JSON.stringify(key)} has ${slots}`);
  return factLines({
    Name: limit.name,
    Covers: coverOf(limit),
    'Slots for each key': limit.slots,
    Except: keySlots.join(', '),
  });
}

function coverOf({ covers }: ConcurrencyLimit): string {
  const { workflowTypes = [], activityTypes = [], taskQueue = '' } = covers ?? {};
  const activities = activityTypes.length > 0 ? `activities ${activityTypes.join(', ')}` : 'all activities';
  const work = workflowTypes.length > 0 ? `workflows ${workflowTypes.join(', ')}` : activities;
  return taskQueue === '' ? work : `${work} on ${taskQueue}`;
}

function parseSlots(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('give a whole number, 0 or more.');
}

/** At the last `=`, since a key may hold one or be empty. */
function parseKeySlots(text: string): readonly [string, number] {
  const at = text.lastIndexOf('=');
  if (at === -1) throw new InvalidArgumentError('give a key and a number, such as acme=10.');
  const count = text.slice(at + 1);
  return [text.slice(0, at), count === 'default' ? USUAL_SLOTS : parseSlots(count)];
}
