// The `workflow` commands that pause and resume.
import { hostname, userInfo } from 'node:os';
import { Option } from 'commander';
import type { ClientCommand } from '../client/client-command.ts';
import { notEmpty, REQUEST_ID, RUN_ID } from '../client/options.ts';

export interface PauseFlags {
  readonly runId?: string;
  readonly reason?: string;
  readonly identity?: string;
  readonly requestId?: string;
}

export const PAUSE_OPTIONS = [
  new Option('--reason <text>', 'why, for whoever looks at it later'),
  new Option('--identity <name>', 'who asks (default: user@host)').argParser(notEmpty),
  RUN_ID,
  REQUEST_ID,
];

export const pause: ClientCommand<PauseFlags> = {
  usage: 'pause <workflow-id>',
  description: 'start no more of its code or activities until it is resumed',
  options: PAUSE_OPTIONS,
  async run({ server, output }, flags, workflowId) {
    const reply = await server.call('PauseWorkflow', { workflowId, ...readPause(flags) });
    await output.reply(reply, `Paused workflow ${workflowId}.`);
  },
};

export const resume: ClientCommand<PauseFlags> = {
  usage: 'resume <workflow-id>',
  description: 'let a paused workflow go on',
  options: PAUSE_OPTIONS,
  async run({ server, output }, flags, workflowId) {
    const reply = await server.call('ResumeWorkflow', { workflowId, ...readPause(flags) });
    await output.reply(reply, `Resumed workflow ${workflowId}.`);
  },
};

export function readPause({ runId, reason, identity = localIdentity(), requestId }: PauseFlags): PauseFlags {
  return { runId, reason, identity, requestId };
}

function localIdentity(): string {
  try {
    return `${userInfo().username}@${hostname()}`;
  } catch {
    // A container may run as a user who has no name.
    return hostname();
  }
}
