// The commands and flags that no schema declares. The plugin keeps the schema's own names clear of them.
import type { Naming } from './spec.ts';

export interface Flag extends Naming {
  /** What help calls its value. A switch has none. */
  readonly value?: string;
  readonly isRepeatable?: boolean;
  readonly category?: string;
}

export const BUILT_IN_COMMANDS = { help: 'help', worker: 'worker' } as const;

export const FLAGS = {
  help: { name: 'help', aliases: ['h'], usage: 'Shows this help.' },
  detach: { name: 'detach', aliases: ['d'], usage: 'Prints the ids instead of waiting for the result.' },
  taskQueue: { name: 'task-queue', aliases: ['t'], value: 'name', usage: 'The task queue.' },
  workflowId: { name: 'workflow-id', aliases: ['w'], value: 'id', usage: 'The workflow. Required.' },
  runId: { name: 'run-id', aliases: ['r'], value: 'id', usage: 'The run. Default: the latest.' },
  inputFile: { name: 'input-file', aliases: ['f'], value: 'path', usage: 'The input as JSON. Flags override it.' },
  signalFile: { name: 'signal-file', aliases: ['s'], value: 'path', usage: 'The signal as JSON. Flags override it.' },
  updateFile: { name: 'update-file', aliases: ['u'], value: 'path', usage: 'The update as JSON. Flags override it.' },
} as const satisfies Record<string, Flag>;

/** A method, as far as its built-in flags depend on it. */
interface Called {
  readonly kind: string;
  readonly spec: { readonly input?: unknown };
}

/** `handler` is that of a with-start command. */
export function builtInFlags(method: Called, handler?: Called): Flag[] {
  const flags: Flag[] = [FLAGS.help];
  if (method.kind === 'workflow') flags.push(FLAGS.detach, FLAGS.taskQueue);
  else flags.push(FLAGS.workflowId, FLAGS.runId);
  if (method.kind === 'update') flags.push(FLAGS.detach);
  if (method.spec.input !== undefined) flags.push(FLAGS.inputFile);
  if (handler?.spec.input !== undefined) flags.push(handlerFileFlag(handler));
  return flags;
}

export function handlerFileFlag({ kind }: Called): Flag {
  return kind === 'signal' ? FLAGS.signalFile : FLAGS.updateFile;
}

export function dashed(name: string): string {
  return name.length === 1 ? `-${name}` : `--${name}`;
}
