import { Ticket } from '../../proto/generated/records.ts';
import { shownStatus } from '../common/run-status.ts';
import { bigints, byteas, integers, uuids } from './binary-arrays.ts';
import type { Key } from './keys.ts';
import type { WorkflowWrite } from './workflow-store.ts';

interface Keyed<Row> {
  readonly key: Key;
  readonly row: Row;
}

/** The arguments of `perdure.commit` that follow the shard and the epoch, in the order in which the migration declares them. */
export function commitArguments(writes: readonly WorkflowWrite[]): (Buffer | null)[] {
  const rowsOf = <Row>(rows: (write: WorkflowWrite) => readonly Row[]): Keyed<Row>[] => {
    const keyed: Keyed<Row>[] = [];
    for (const write of writes) for (const row of rows(write)) keyed.push({ key: write.key, row });
    return keyed;
  };
  const history = rowsOf((write) => write.history);
  const items = rowsOf((write) => write.items);
  const receipts = rowsOf((write) => write.receipts);
  const tasks = rowsOf((write) => write.tasks);
  const doneTasks = rowsOf((write) => write.doneTaskIds);
  const tickets = rowsOf((write) => write.tickets);
  const runs = rowsOf((write) => write.runs);
  const attributes = rowsOf((write) => write.runs.flatMap((run) => run.attributes));
  const deletedRuns = rowsOf((write) => write.deletedRuns);
  const forgotten = writes.filter((write) => write.forget);
  const keyOf = ({ key }: { key: Key }): Key => key;

  return [
    uuids(writes, keyOf),
    bigints(writes, (write) => write.readVersion),
    bigints(writes, (write) => write.version),
    bigints(writes, (write) => write.wakeAtMs || undefined),
    byteas(writes, (write) => write.record),
    uuids(writes, (write) => write.namespaceId),

    uuids(history, keyOf),
    uuids(history, ({ row }) => row.runId),
    integers(history, ({ row }) => row.lastEventId),
    byteas(history, ({ row }) => row.data),

    uuids(items, keyOf),
    integers(items, ({ row }) => row.kind),
    bigints(items, ({ row }) => row.id),
    byteas(items, ({ row }) => row.data),

    uuids(receipts, keyOf),
    uuids(receipts, ({ row }) => row.key),
    uuids(receipts, ({ row }) => row.runId),
    byteas(receipts, ({ row }) => row.data),

    uuids(tasks, keyOf),
    integers(tasks, ({ row }) => row.taskId),
    uuids(tasks, ({ row }) => row.queueKey),
    integers(tasks, ({ row }) => row.priority),
    bigints(tasks, ({ row }) => row.pass),
    bigints(tasks, ({ row }) => row.createdMs),
    byteas(tasks, ({ row }) => Buffer.from(row.fairnessKey)),

    uuids(doneTasks, keyOf),
    integers(doneTasks, ({ row }) => row),

    uuids(tickets, keyOf),
    integers(tickets, ({ row }) => row.taskId),
    uuids(tickets, ({ row }) => row.ticket?.serial),
    uuids(tickets, ({ row }) => row.namespaceId),
    uuids(tickets, ({ row }) => row.ticket?.limitId),
    byteas(tickets, ({ row }) => utf8(row.ticket?.key)),
    integers(tickets, ({ row }) => row.ticket?.priority),
    integers(tickets, ({ row }) => (row.ticket?.hasSlot ? 1 : 0)),
    byteas(tickets, ({ row }) => row.ticket && Ticket.encode(row.ticket)),

    uuids(runs, keyOf),
    uuids(runs, ({ row }) => row.summary.info?.runId),
    uuids(runs, ({ row }) => row.summary.info?.firstRunId),
    uuids(runs, ({ row }) => row.namespaceId),
    integers(runs, ({ row }) => row.summary.state && shownStatus(row.summary.state)),
    bigints(runs, ({ row }) => row.summary.info?.startMs),
    bigints(runs, ({ row }) => row.summary.state?.closeMs || undefined),
    bigints(runs, ({ row }) => row.summary.info?.executionMs),
    uuids(runs, ({ row }) => row.typeKey),
    integers(runs, ({ row }) => row.finalState && row.finalState.nextEventId - 1),
    bigints(runs, ({ row }) => row.finalState?.historyBytes),
    bigints(runs, ({ row }) => row.finalState?.transitionCount),
    uuids(runs, ({ row }) => row.attributesKey),
    uuids(runs, ({ row }) => row.summary.info?.parent?.runId),
    uuids(runs, ({ row }) => row.summary.info?.root?.runId),
    byteas(runs, ({ row }) => utf8(row.summary.workflowId)),
    byteas(runs, ({ row }) => utf8(row.summary.info?.workflowType)),
    byteas(runs, ({ row }) => utf8(row.summary.info?.taskQueue)),
    byteas(runs, ({ row }) => utf8(row.summary.info?.parent?.workflowId)),
    byteas(runs, ({ row }) => utf8(row.summary.info?.root?.workflowId)),
    byteas(runs, ({ row }) => row.buildIds),
    byteas(runs, ({ row }) => row.record),

    uuids(attributes, keyOf),
    uuids(attributes, ({ row }) => row.runId),
    bigints(attributes, ({ row }) => row.startMs),
    uuids(attributes, ({ row }) => row.attributeKey),
    byteas(attributes, ({ row }) => row.value),

    uuids(deletedRuns, keyOf),
    uuids(deletedRuns, ({ row }) => row.runId),
    integers(deletedRuns, ({ row }) => Number(row.keepReceipts)),

    uuids(forgotten, keyOf),
  ];
}

function utf8(text: string | undefined): Buffer | undefined {
  return text === undefined ? undefined : Buffer.from(text);
}
