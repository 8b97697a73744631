import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type { Batch, ResetPoint, StartBatchRequest } from '../../../proto/generated/admin.ts';
import { addClientCommands, type ClientCommand, type Session } from '../client/client-command.ts';
import { CommandError, ExitCode } from '../client/command-error.ts';
import { notEmpty, RESET_POINT, required } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { LIMIT, type LimitFlags, printPages } from '../client/pages.ts';
import { factLines } from '../client/table.ts';
import { shortTime } from '../client/times.ts';
import { INPUT_OPTIONS, type InputFlags, readArguments } from '../client/workflow-input.ts';
import { wholeNumber } from '../flags.ts';
import { ACTIVITY_BATCHES, type ActivityBatch, type ActivityBatchFlags } from './activity-batches.ts';

interface FollowFlags {
  readonly follow?: true;
}

interface StartFlags extends FollowFlags {
  readonly filter: string;
  readonly reason: string;
  readonly batchId?: string;
  readonly maxPerSecond?: number;
}

const POLL_MS = 250;
const FOLLOW = new Option('--follow', 'show its progress until it ends');
const START_OPTIONS = [
  required('--filter <filter>', 'which runs; try it with "perdure workflow list" first'),
  required('--reason <text>', 'why; kept with the batch'),
  new Option('--batch-id <id>', 'a name for the batch; a repeat with the same id is refused').argParser(notEmpty),
  new Option('--max-per-second <n>', 'how many runs to act on in a second').argParser(wholeNumber(1)),
  FOLLOW,
];

export function addBatchCommands(program: Command, terminal: Terminal): void {
  const group = program.command('batch').description('act on every run that matches a filter');
  const plain = (['cancel', 'terminate', 'delete'] as const).map(plainOperation);
  addClientCommands(group, terminal, [
    signal,
    ...plain,
    reset,
    ...ACTIVITY_BATCHES.map(onActivities),
    list,
    describe,
    stop,
  ]);
}

function plainOperation(operation: 'cancel' | 'terminate' | 'delete'): ClientCommand<StartFlags> {
  return {
    usage: operation,
    description: `${operation} each run`,
    options: START_OPTIONS,
    run: (session, flags) => startBatch(session, flags, { [operation]: {} }),
  };
}

function onActivities({ options, operation, ...help }: ActivityBatch): ClientCommand<StartFlags & ActivityBatchFlags> {
  return {
    ...help,
    options: [...options, ...START_OPTIONS],
    run: (session, flags) => startBatch(session, flags, operation(flags)),
  };
}

const signal: ClientCommand<StartFlags & InputFlags> = {
  usage: 'signal <name>',
  description: 'send a signal to each run',
  options: [...INPUT_OPTIONS, ...START_OPTIONS],
  async run(session, flags, name) {
    await startBatch(session, flags, { signal: { name, argsJson: await readArguments(flags, session.stdin) } });
  },
};

const reset: ClientCommand<StartFlags & { to: Init<ResetPoint> }> = {
  usage: 'reset',
  description: 'reset each run',
  options: [RESET_POINT, ...START_OPTIONS],
  run: (session, flags) => startBatch(session, flags, { reset: flags.to }),
};

const list: ClientCommand<LimitFlags> = {
  usage: 'list',
  description: 'list batches',
  options: [LIMIT],
  run: ({ server, output }, { limit }) =>
    printPages(output, {
      noun: 'batches',
      limit,
      read: (page) => server.persist('ListBatches', page),
      itemsOf: (page) => page.batches,
      columns: {
        'BATCH ID': (batch) => batch.batchId,
        OPERATION: (batch) => batch.operation,
        STATE: (batch) => batch.state,
        STARTED: (batch) => shortTime(batch.startTime),
        CLOSED: (batch) => shortTime(batch.closeTime),
      },
    }),
};

const describe: ClientCommand<FollowFlags> = {
  usage: 'describe <batch-id>',
  description: 'show how far a batch has got',
  options: [FOLLOW],
  async run(session, { follow }, batchId) {
    const batch = await session.server.call('DescribeBatch', { batchId });
    await (follow ? followBatch(session, batch) : printBatch(session, batch));
  },
};

const stop: ClientCommand<{ reason: string }> = {
  usage: 'stop <batch-id>',
  description: 'stop a batch; what it has done stays done',
  options: [required('--reason <text>', 'why; kept with the batch')],
  async run({ server, output }, { reason }, batchId) {
    await output.reply(await server.call('StopBatch', { batchId, reason }), `Stopped batch ${batchId}.`);
  },
};

async function startBatch(session: Session, flags: StartFlags, operation: Init<StartBatchRequest>): Promise<void> {
  const { filter, reason, batchId, maxPerSecond } = flags;
  const batch = await session.server.call('StartBatch', { filter, reason, batchId, maxPerSecond, ...operation });
  if (!flags.follow) return printBatch(session, batch);
  session.output.remark(`Started batch ${batch.batchId}.`);
  return followBatch(session, batch);
}

async function followBatch(session: Session, first: Batch): Promise<void> {
  const { batchId } = first;
  let batch = first;
  while (batch.state === 'Running') {
    session.output.progress.update(`Batch ${batchId}: ${describeCounts(batch)}`);
    await sleep(POLL_MS);
    batch = await session.server.persist('DescribeBatch', { batchId });
  }
  await printBatch(session, batch);
  if (batch.state !== 'Completed' || batch.failedCount > 0) {
    throw new CommandError(
      `Batch ${batchId} ended as ${batch.state}: ${describeCounts(batch)}.`,
      ExitCode.unsuccessful,
    );
  }
}

function printBatch({ output }: Session, batch: Batch): Promise<void> {
  const lines = factLines({
    'Batch id': batch.batchId,
    Operation: batch.operation,
    Filter: batch.filter,
    Reason: batch.reason,
    State: batch.state,
    Runs: describeCounts(batch),
    Started: shortTime(batch.startTime),
    Closed: shortTime(batch.closeTime),
  });
  return output.reply(batch, ...lines);
}

function describeCounts({ completedCount, totalCount, failedCount }: Batch): string {
  return `${completedCount} of ${totalCount} done, ${failedCount} failed`;
}
