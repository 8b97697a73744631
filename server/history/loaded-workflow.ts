// A workflow in memory, and its translation to and from rows.
import { UpdateRequest } from '../../proto/generated/api.ts';
import {
  EventBatch,
  ItemKind,
  Receipt,
  type RunState,
  WorkflowRecord,
  WorkflowTaskKind,
} from '../../proto/generated/records.ts';
import type { CancelTimer } from '../common/clock.ts';
import { weighMessage } from '../common/message-weight.ts';
import type { TaskRow } from '../common/tasks.ts';
import { hashKey, type Key } from '../store/keys.ts';
import { runRow } from '../store/run-rows.ts';
import {
  ABSENT,
  EVENTS_PER_ROW,
  newVersion,
  type StoredWorkflow,
  type TicketRow,
  type WorkflowWrite,
} from '../store/workflow-store.ts';
import { EventTail } from './event-tail.ts';
import { ItemPlacement } from './item-placement.ts';
import type { NewEventBytes } from './run/changes.ts';
import { canForget } from './run/deletion.ts';
import { listedAttributes } from './run/properties.ts';
import { Run } from './run/run.ts';
import { nextWakeMs } from './run/wake.ts';
import { type Context, Workflow } from './run/workflow.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const INLINE_RECEIPT_BYTES = 500;
const RECEIPT_OVERHEAD_BYTES = 48;
const HISTORY_ROW_BYTES = 256 * 1024;

// What objects cost beside the bytes that they hold, for the cache's estimate.
const WORKFLOW_MEMORY_BYTES = 5000;
const ITEM_MEMORY_BYTES = 1000;
const EVENT_MEMORY_BYTES = 150;

export class LoadedWorkflow {
  readonly ref: WorkflowRef;
  readonly workflow: Workflow;
  readonly tail = new EventTail();
  version = ABSENT;
  wakeAtMs = 0;
  hasSpilledReceipts = false;
  /** A speculative task has no row to be woken by, so it has a timer. */
  cancelSpeculativeTimer: CancelTimer | undefined;
  #items = new ItemPlacement([], []);

  /** A workflow that has no row yet. */
  constructor(ref: WorkflowRef, context: Context) {
    this.ref = ref;
    this.workflow = new Workflow(ref.workflowId, context);
  }

  static restore(key: Key, stored: StoredWorkflow, record: WorkflowRecord, context: Context): LoadedWorkflow {
    const { namespaceId, workflowId, info, state } = record;
    const loaded = new LoadedWorkflow({ namespaceId, workflowId, key }, context);
    loaded.version = stored.version;
    loaded.wakeAtMs = stored.wakeAtMs;
    loaded.hasSpilledReceipts = record.hasSpilledReceipts;
    loaded.#items = new ItemPlacement(record.items, stored.items);

    const { workflow } = loaded;
    workflow.lastMessageId = record.lastMessageId;
    workflow.forgetAtMs = record.forgetAtMs;
    workflow.decisions = record.decisions;
    workflow.run = info && state && new Run(workflow, info, state);
    for (const receipt of record.receipts) workflow.receipts.recent.set(receipt.key, receipt);
    for (const { kind, id, data } of [...record.items, ...stored.items]) {
      if (kind === ItemKind.Message) workflow.outbox.restore(id, data);
      else if (kind === ItemKind.Ticket) workflow.tickets.restore(id, data);
      else if (kind === ItemKind.HookCall) workflow.hookCalls.restore(id, data);
      else workflow.run?.restoreItem(kind, id, data);
    }
    return loaded;
  }

  get memoryBytes(): number {
    const { tail } = this;
    const itemBytes = this.#items.count * ITEM_MEMORY_BYTES + this.#items.spilledBytes;
    let requestBytes = 0;
    for (const { request } of this.workflow.run?.admittedUpdates.values() ?? []) requestBytes += weightOf(request);
    // Small buffers are slices of larger ones, which they keep alive.
    return WORKFLOW_MEMORY_BYTES + itemBytes + requestBytes + tail.length * EVENT_MEMORY_BYTES + 2 * tail.bytes;
  }

  /** Turns the pending changes into rows. If these are not committed, this object must be thrown away. */
  toWrite(tasks: readonly TaskRow[]): WorkflowWrite {
    const { workflow, ref } = this;
    const { changes, run } = workflow;
    run?.setInMemory({ transitionCount: run.state.transitionCount + 1 });
    const items = this.#items.apply(changes.items);
    const receipts = this.#spillReceipts();
    const record = WorkflowRecord.encode({
      namespaceId: ref.namespaceId,
      workflowId: ref.workflowId,
      info: run?.info,
      state: run && storedState(run.state),
      items: this.#items.inlineItems(),
      receipts: [...workflow.receipts.recent.values()],
      hasSpilledReceipts: this.hasSpilledReceipts,
      lastMessageId: workflow.lastMessageId,
      forgetAtMs: workflow.forgetAtMs,
      decisions: workflow.decisions,
    });
    const summaries = new Map(changes.listedRuns.map((summary) => [summary.info?.runId, summary]));
    return {
      key: ref.key,
      namespaceId: ref.namespaceId,
      readVersion: this.version,
      version: newVersion(),
      wakeAtMs: this.#nextWakeAtMs(),
      record,
      history: historyRows(changes.events),
      items,
      receipts,
      doneTaskIds: changes.doneTaskIds,
      tasks,
      tickets: ticketRows(workflow),
      runs: [...summaries.values()].map((summary) => runRow(ref.namespaceId, summary, listedAttributes(summary))),
      deletedRuns: changes.deletedRuns,
      forget: canForget(workflow),
    };
  }

  /** Waking early is harmless, so the time stays as it is unless it has passed or must come sooner. */
  #nextWakeAtMs(): number {
    const { workflow, wakeAtMs } = this;
    const dueMs = Math.min(Math.ceil(nextWakeMs(workflow)), Number.MAX_SAFE_INTEGER);
    if (wakeAtMs <= workflow.context.nowMs) return dueMs;
    if (dueMs !== 0) return Math.min(dueMs, wakeAtMs);
    return workflow.run?.isOpen ? wakeAtMs : 0;
  }

  #spillReceipts(): WorkflowWrite['receipts'] {
    const { recent } = this.workflow.receipts;
    const rows: WorkflowWrite['receipts'][number][] = [];
    let bytes = 0;
    for (const key of recent.keys()) bytes += key.length + RECEIPT_OVERHEAD_BYTES;
    for (const [key, receipt] of recent) {
      if (bytes <= INLINE_RECEIPT_BYTES) break;
      bytes -= key.length + RECEIPT_OVERHEAD_BYTES;
      recent.delete(key);
      rows.push({ key: hashKey(key), runId: receipt.runId, data: Receipt.encode(receipt) });
      this.hasSpilledReceipts = true;
    }
    return rows;
  }
}

/** An update waits through many turns, and is weighed once. */
const updateWeights = new WeakMap<UpdateRequest, number>();

function weightOf(request: UpdateRequest): number {
  const weight = updateWeights.get(request) ?? weighMessage(UpdateRequest, UpdateRequest.encode(request));
  updateWeights.set(request, weight);
  return weight;
}

function storedState(state: RunState): RunState {
  return state.task?.kind === WorkflowTaskKind.Speculative ? { ...state, task: undefined } : state;
}

function ticketRows({ changes, tickets, run, id: workflowId, namespaceId }: Workflow): TicketRow[] {
  if (changes.ticketIds.length === 0) return [];
  return [...new Set(changes.ticketIds)].map((taskId) => {
    const ticket = tickets.get(taskId);
    const activityId = run?.activities.get(taskId)?.activityId ?? '';
    return { namespaceId, taskId, ticket: ticket && { ...ticket, workflowId, activityId } };
  });
}

function historyRows(events: readonly NewEventBytes[]): WorkflowWrite['history'] {
  const rows: WorkflowWrite['history'][number][] = [];
  let batch: Uint8Array[] = [];
  let batchBytes = 0;
  for (const [index, { runId, eventId, bytes }] of events.entries()) {
    batch.push(bytes);
    batchBytes += bytes.length;
    const isFull = batch.length === EVENTS_PER_ROW || batchBytes >= HISTORY_ROW_BYTES;
    if (!isFull && events[index + 1]?.runId === runId) continue;
    rows.push({ runId, lastEventId: eventId, data: EventBatch.encode({ events: batch }) });
    batch = [];
    batchBytes = 0;
  }
  return rows;
}
