import { type Command, Option } from 'commander';
import type { Timestamp } from '../../../proto/generated/api.ts';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import { CommandError } from '../client/command-error.ts';
import { REQUEST_ID, timeOption } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { LIMIT, type LimitFlags, printPages } from '../client/pages.ts';
import {
  OVERLAP,
  readPolicies,
  readSpec,
  type ScheduleFlags,
  scheduleOptions,
  UNLIMITED,
} from '../client/schedule-input.ts';
import { describeSchedule, SCHEDULE_COLUMNS } from '../client/schedule-views.ts';
import { readWorkflow } from '../client/workflow-input.ts';

interface CreateFlags extends ScheduleFlags {
  readonly paused?: true;
  readonly note?: string;
  readonly requestId?: string;
}

interface TriggerFlags {
  readonly overlap?: string;
  readonly requestId?: string;
}

interface BackfillFlags extends TriggerFlags {
  readonly startTime: Timestamp;
  readonly endTime: Timestamp;
}

const NOTE = new Option('--note <text>', 'why; shown with the schedule');

export function addScheduleCommands(program: Command, terminal: Terminal): void {
  const group = program.command('schedule').description('start workflows at set times');
  addClientCommands(group, terminal, [create, list, describe, update, pause, unpause, trigger, backfill, remove]);
}

const create: ClientCommand<CreateFlags> = {
  usage: 'create <schedule-id>',
  description: 'create a schedule',
  options: [...scheduleOptions({ isNew: true }), new Option('--paused', 'create it paused'), NOTE, REQUEST_ID],
  async run({ server, output, stdin }, flags, scheduleId) {
    const { paused, note, remainingActions, requestId } = flags;
    const schedule = await server.call('CreateSchedule', {
      scheduleId,
      spec: readSpec(flags),
      action: await readWorkflow(flags, stdin),
      policies: readPolicies(flags),
      remainingActions: remainingActions === UNLIMITED ? undefined : remainingActions,
      paused,
      note,
      requestId,
    });
    await output.reply(schedule, ...describeSchedule(schedule));
  },
};

const list: ClientCommand<LimitFlags & { filter?: string }> = {
  usage: 'list',
  description: 'list schedules',
  options: [new Option('--filter <filter>', 'as in "TemporalSchedulePaused = true"'), LIMIT],
  run: ({ server, output }, { filter, limit }) =>
    printPages(output, {
      noun: 'schedules',
      limit,
      read: (page) => server.persist('ListSchedules', { filter, ...page }),
      itemsOf: (page) => page.schedules,
      columns: SCHEDULE_COLUMNS,
    }),
};

const describe: ClientCommand = {
  usage: 'describe <schedule-id>',
  description: 'show a schedule with its recent and coming runs',
  async run({ server, output }, _flags, scheduleId) {
    const schedule = await server.call('DescribeSchedule', { scheduleId });
    await output.reply(schedule, ...describeSchedule(schedule));
  },
};

const update: ClientCommand<ScheduleFlags> = {
  usage: 'update <schedule-id>',
  description: 'change what the options name, and keep the rest',
  options: scheduleOptions({ isNew: false }),
  async run({ server, output, stdin }, flags, scheduleId) {
    const action = await readWorkflow(flags, stdin);
    const current = await server.call('DescribeSchedule', { scheduleId });
    const changes = {
      spec: amend(current.spec, readSpec(flags)),
      action: amend(current.action, action),
      policies: amend(current.policies, readPolicies(flags)),
      remainingActions: flags.remainingActions,
    };
    if (Object.values(changes).every((change) => change === undefined)) {
      throw new CommandError('No option says what to change; see --help.');
    }
    // The token keeps this from undoing a change that someone has made since we read the schedule.
    const schedule = await server.call('UpdateSchedule', {
      scheduleId,
      ...changes,
      conflictToken: current.conflictToken,
    });
    await output.reply(schedule, ...describeSchedule(schedule));
  },
};

const pause: ClientCommand<{ note?: string }> = {
  usage: 'pause <schedule-id>',
  description: 'stop a schedule from starting runs by itself',
  options: [NOTE],
  async run({ server, output }, { note }, scheduleId) {
    await output.reply(await server.call('PauseSchedule', { scheduleId, note }), `Paused schedule ${scheduleId}.`);
  },
};

const unpause: ClientCommand<{ note?: string }> = {
  usage: 'unpause <schedule-id>',
  description: 'let a paused schedule start runs again',
  options: [NOTE],
  async run({ server, output }, { note }, scheduleId) {
    await output.reply(await server.call('UnpauseSchedule', { scheduleId, note }), `Unpaused schedule ${scheduleId}.`);
  },
};

const trigger: ClientCommand<TriggerFlags> = {
  usage: 'trigger <schedule-id>',
  description: "take a schedule's action now",
  options: [OVERLAP, REQUEST_ID],
  async run({ server, output }, { overlap, requestId }, scheduleId) {
    const reply = await server.call('TriggerSchedule', { scheduleId, overlap, requestId });
    await output.reply(reply, `Triggered schedule ${scheduleId}.`);
  },
};

const backfill: ClientCommand<BackfillFlags> = {
  usage: 'backfill <schedule-id>',
  description: "take a schedule's action for each of its times in a period",
  options: [
    timeOption('--start-time <time>', 'the start of the period').makeOptionMandatory(),
    timeOption('--end-time <time>', 'the end of the period').makeOptionMandatory(),
    OVERLAP,
    REQUEST_ID,
  ],
  async run({ server, output }, { startTime, endTime, overlap, requestId }, scheduleId) {
    const reply = await server.call('BackfillSchedule', { scheduleId, startTime, endTime, overlap, requestId });
    await output.reply(reply, `Began to backfill schedule ${scheduleId}.`);
  },
};

const remove: ClientCommand = {
  usage: 'delete <schedule-id>',
  description: 'delete a schedule; the runs that it started go on',
  async run({ server, output }, _flags, scheduleId) {
    await output.reply(await server.call('DeleteSchedule', { scheduleId }), `Deleted schedule ${scheduleId}.`);
  },
};

/** The API replaces a part whole. This is the part with the changes made, or undefined if there are none. */
function amend<Part extends object>(current: Part | undefined, changes: Part): Part | undefined {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return given.length === 0 ? undefined : ({ ...current, ...Object.fromEntries(given) } as Part);
}
