import type { Command } from 'commander';
import { addClientCommands } from '../client/client-command.ts';
import type { Terminal } from '../client/output.ts';
import { cancel, query, remove, reset, signal, start, terminate, update } from './workflow-actions.ts';
import { pause, resume } from './workflow-pauses.ts';
import { count, describe, exportHistory, history, list, result } from './workflow-reads.ts';

export function addWorkflowCommands(program: Command, terminal: Terminal): void {
  const group = program.command('workflow').description('start, find, inspect and stop workflows');
  addClientCommands(group, terminal, [start, list, count, describe, history, exportHistory, result]);
  addClientCommands(group, terminal, [signal, query, update, pause, resume, cancel, terminate, reset, remove]);
}
