// A few workflows driven through the pure state machine, with the rows that each step would have written.
import { HistoryEvent, NamespaceState } from '../../proto/generated/api.ts';
import {
  EventBatch,
  NamespaceRecord,
  Receipt,
  type RunSummary,
  type Ticket,
  WorkflowRecord,
} from '../../proto/generated/records.ts';
import { ServiceError } from '../../server/common/errors.ts';
import { DEFAULT_LIMITS } from '../../server/common/limits.ts';
import { LoadedWorkflow } from '../../server/history/loaded-workflow.ts';
import { findWaitingTask, markInBacklog } from '../../server/history/run/task-offers.ts';
import { type Attempt, transition } from '../../server/history/run/transition.ts';
import type { Context, Workflow } from '../../server/history/run/workflow.ts';
import { workflowRef } from '../../server/history/workflow-ref.ts';
import type { ItemRow, WorkflowWrite } from '../../server/store/workflow-store.ts';

const NAMESPACE = NamespaceRecord.create({
  id: '00000000-0000-7000-8000-000000000000',
  name: 'default',
  state: NamespaceState.Registered,
  retentionMs: 86_400_000,
});

// Low, so that short runs of steps reach them.
const LIMITS = { ...DEFAULT_LIMITS, bufferedEvents: 5, pendingActivities: 6, historyEvents: 150, signalsPerRun: 25 };

export const WORKFLOW_IDS = ['a', 'b', 'c'];

export class Cell {
  loaded: LoadedWorkflow;
  lastWrite: WorkflowWrite | undefined;
  readonly items = new Map<string, ItemRow>();
  readonly spilledReceipts = new Map<string, Uint8Array>();
  readonly ticketRows = new Map<number, Ticket>();
  readonly taskRows = new Set<number>();
  readonly histories = new Map<string, { event: HistoryEvent; bytes: Uint8Array }[]>();
  readonly runs = new Map<string, RunSummary>();

  constructor(id: string, context: Context) {
    this.loaded = new LoadedWorkflow(workflowRef(NAMESPACE.id, id), context);
  }

  get workflow(): Workflow {
    return this.loaded.workflow;
  }

  /** The workflow as a server that had just started would see it. */
  reload(context: Context): LoadedWorkflow {
    const write = this.lastWrite;
    if (write === undefined || write.forget) return new LoadedWorkflow(this.loaded.ref, context);
    const stored = { ...write, items: [...this.items.values()] };
    return LoadedWorkflow.restore(write.key, stored, WorkflowRecord.decode(write.record), context);
  }

  keep(write: WorkflowWrite): void {
    this.lastWrite = write;
    this.loaded.wakeAtMs = write.wakeAtMs;
    for (const { kind, id, data } of write.items) {
      if (data === undefined) this.items.delete(`${kind}:${id}`);
      else this.items.set(`${kind}:${id}`, { kind, id, data });
    }
    for (const { key, data } of write.receipts) this.spilledReceipts.set(key, data);
    for (const taskId of write.doneTaskIds) this.taskRows.delete(taskId);
    for (const { taskId } of write.tasks) {
      if (this.taskRows.has(taskId)) throw new Error(`Task ${taskId} has a row already.`);
      this.taskRows.add(taskId);
    }
    for (const { taskId, ticket } of write.tickets) {
      if (ticket === undefined) this.ticketRows.delete(taskId);
      else this.ticketRows.set(taskId, ticket);
    }
    for (const { runId, data } of write.history) {
      const added = EventBatch.decode(data).events.map((bytes) => ({ event: HistoryEvent.decode(bytes), bytes }));
      this.histories.set(runId, [...(this.histories.get(runId) ?? []), ...added]);
    }
    for (const { summary } of write.runs) this.runs.set(summary.info?.runId ?? '', summary);
    for (const { runId } of write.deletedRuns) {
      this.histories.delete(runId);
      this.runs.delete(runId);
    }
  }
}

export class World {
  nowMs = Date.UTC(2030, 0, 1);
  readonly cells: Map<string, Cell>;
  /** Each signal that was acknowledged, and the run that was said to have it. */
  readonly signals: { cell: Cell; runId: string; requestId: string }[] = [];
  #lastId = 0;

  readonly #namespace: NamespaceRecord;

  constructor(concurrencyLimits: NamespaceRecord['concurrencyLimits'] = []) {
    this.#namespace = { ...NAMESPACE, concurrencyLimits };
    this.cells = new Map(WORKFLOW_IDS.map((id) => [id, new Cell(id, this.context())]));
  }

  context(): Context {
    return { nowMs: this.nowMs, limits: LIMITS, namespace: this.#namespace, newId: () => this.newId() };
  }

  newId(): string {
    return `00000000-0000-7000-8000-${String(++this.#lastId).padStart(12, '0')}`;
  }

  cell(id: string): Cell {
    const cell = this.cells.get(id);
    if (cell === undefined) throw new Error(`There is no workflow ${id}.`);
    return cell;
  }

  /** One turn with one request. A refusal is a normal outcome; any other error is a bug. */
  apply<T>(cell: Cell, step: (workflow: Workflow) => T): Attempt<T> {
    const { workflow, loaded } = cell;
    workflow.context = this.context();
    for (const [runId, { info, state, properties }] of cell.runs) {
      if (info && state && properties && runId !== workflow.run?.info.runId) {
        workflow.pastRuns.set(runId, { info, state, properties });
      }
    }
    for (const data of cell.spilledReceipts.values()) {
      const receipt = Receipt.decode(data);
      workflow.receipts.fetched.set(receipt.key, receipt);
    }
    const attempt = transition(workflow, step);
    if (!attempt.ok && !(attempt.error instanceof ServiceError)) throw attempt.error;

    const rows = [];
    for (const taskId of new Set(workflow.changes.offeredTaskIds)) {
      const task = workflow.run && findWaitingTask(workflow.run, taskId);
      if (!workflow.run || task === undefined || task.inBacklog || task.expiresAtMs !== undefined) continue;
      markInBacklog(workflow.run, taskId);
      rows.push({ taskId, workflowKey: '', queueKey: '', priority: 3, pass: 0, fairnessKey: '', createdMs: 0 });
    }
    if (workflow.changes.mustCommit) cell.keep(loaded.toWrite(rows));
    workflow.takeChanges();
    return attempt;
  }
}
