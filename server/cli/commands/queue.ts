import type { Command } from 'commander';
import type { Queue, Queue_Tasks } from '../../../proto/generated/admin.ts';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import type { Terminal } from '../client/output.ts';
import { section, Table } from '../client/table.ts';
import { formatDuration, shortTime } from '../client/times.ts';

interface Side {
  readonly kind: string;
  readonly tasks: Queue_Tasks | undefined;
}

export function addQueueCommands(program: Command, terminal: Terminal): void {
  addClientCommands(program.command('queue').description('inspect task queues'), terminal, [describe]);
}

const describe: ClientCommand = {
  usage: 'describe <task-queue>',
  description: "show a task queue's backlog and workers",
  async run({ server, output }, _flags, taskQueue) {
    const queue = await server.call('DescribeQueue', { taskQueue });
    await output.reply(queue, ...describeQueue(queue));
  },
};

function describeQueue(queue: Queue): string[] {
  const sides: Side[] = [
    { kind: 'workflow', tasks: queue.workflowTasks },
    { kind: 'activity', tasks: queue.activityTasks },
  ];
  const backlogs = new Table<Side>({
    TASKS: ({ kind }) => kind,
    BACKLOG: ({ tasks }) => tasks?.backlogCount,
    OLDEST: ({ tasks }) => (tasks?.backlogCount ? formatDuration(tasks.backlogAge) : undefined),
    'ADDED/S': ({ tasks }) => tasks?.addedPerSecond.toFixed(1),
    'TAKEN/S': ({ tasks }) => tasks?.dispatchedPerSecond.toFixed(1),
    WORKERS: ({ tasks }) => tasks?.workers.length,
  });
  const workers = sides.flatMap(({ kind, tasks }) => tasks?.workers.map((worker) => ({ kind, worker })) ?? []);
  return [
    ...backlogs.lines(sides),
    ...section('Workers', workers, {
      IDENTITY: ({ worker }) => worker.identity,
      TASKS: ({ kind }) => kind,
      'LAST POLL': ({ worker }) => shortTime(worker.lastPollTime),
    }),
  ];
}
