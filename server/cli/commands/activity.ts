import type { Command } from 'commander';
import type { ActivityOptions } from '../../../proto/generated/admin.ts';
import type { Duration } from '../../../proto/generated/api.ts';
import { durationToMs } from '../../../proto/time.ts';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import { REQUEST_ID, RUN_ID } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { factLines } from '../client/table.ts';
import { formatDuration } from '../client/times.ts';
import { CHANGE_OPTIONS, type ChangeFlags, KEEP_PAUSED, readChange } from './activity-flags.ts';
import { PAUSE_OPTIONS, type PauseFlags, readPause } from './workflow-pauses.ts';

type Flags = Pick<PauseFlags, 'runId' | 'requestId'>;

export function addActivityCommands(program: Command, terminal: Terminal): void {
  const group = program.command('activity').description('pause, resume, retry and change pending activities');
  addClientCommands(group, terminal, [pause, resume, retry, update]);
}

const pause: ClientCommand<PauseFlags> = {
  usage: 'pause <workflow-id> <activity-id>',
  description: 'start no more attempts; one that is running is told at its next heartbeat',
  options: PAUSE_OPTIONS,
  async run({ server, output }, flags, workflowId, activityId) {
    const reply = await server.call('PauseActivity', { workflowId, activityId, ...readPause(flags) });
    await output.reply(reply, `Paused activity ${activityId} of workflow ${workflowId}.`);
  },
};

const resume: ClientCommand<Flags> = {
  usage: 'resume <workflow-id> <activity-id>',
  description: 'let a paused activity go on',
  options: [RUN_ID, REQUEST_ID],
  async run({ server, output }, { runId, requestId }, workflowId, activityId) {
    const reply = await server.call('ResumeActivity', { workflowId, activityId, runId, requestId });
    await output.reply(reply, `Resumed activity ${activityId} of workflow ${workflowId}.`);
  },
};

const retry: ClientCommand<Flags & { keepPaused?: true }> = {
  usage: 'retry <workflow-id> <activity-id>',
  description: 'end the wait for the next attempt, and count attempts from 1 again',
  options: [KEEP_PAUSED, RUN_ID, REQUEST_ID],
  async run({ server, output }, { keepPaused, runId, requestId }, workflowId, activityId) {
    const reply = await server.call('RetryActivity', { workflowId, activityId, keepPaused, runId, requestId });
    await output.reply(reply, `Activity ${activityId} of workflow ${workflowId} begins again at attempt 1.`);
  },
};

const update: ClientCommand<Flags & ChangeFlags> = {
  usage: 'update <workflow-id> <activity-id>',
  description: 'change the options that are given, and show them all',
  options: [...CHANGE_OPTIONS, RUN_ID, REQUEST_ID],
  async run({ server, output }, flags, workflowId, activityId) {
    const { runId, requestId } = flags;
    const request = { workflowId, activityId, runId, requestId, ...readChange(flags) };
    const options = await server.call('UpdateActivity', request);
    await output.reply(options, ...describeOptions(options));
  },
};

function describeOptions(options: ActivityOptions): string[] {
  return factLines({
    'Task queue': options.taskQueue,
    'Schedule to close': describeTimeout(options.scheduleToCloseTimeout),
    'Schedule to start': describeTimeout(options.scheduleToStartTimeout),
    'Start to close': describeTimeout(options.startToCloseTimeout),
    Heartbeat: describeTimeout(options.heartbeatTimeout),
    'Initial interval': formatDuration(options.initialInterval),
    'Backoff coefficient': options.backoffCoefficient,
    'Maximum interval': formatDuration(options.maximumInterval),
    'Maximum attempts': options.maximumAttempts || 'no limit',
    Priority: options.priority || undefined,
  });
}

function describeTimeout(timeout: Duration | undefined): string {
  return durationToMs(timeout) === 0 ? 'no timeout' : formatDuration(timeout);
}
