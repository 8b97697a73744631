// What Postgres holds, in memory. Each method is one statement. store-contract.test.ts holds it to the real thing.
import { EventBatch, RunSummary, ScheduleRecord } from '../../../proto/generated/records.ts';
import type { Clock } from '../../../server/common/clock.ts';
import { Moved, SHARD_COUNT } from '../../../server/common/moved.ts';
import type { TaskPosition, TaskRow } from '../../../server/common/tasks.ts';
import { type Key, shardOf } from '../../../server/store/keys.ts';
import type { LeaseTable } from '../../../server/store/lease-store.ts';
import { type StoredSchedule, scheduleKey } from '../../../server/store/schedule-store.ts';
import { ABSENT, type EventRange, type ItemRow, type WorkflowWrite } from '../../../server/store/workflow-store.ts';
import { MemoryLines } from './memory-lines.ts';
import { MemoryRequests } from './memory-requests.ts';

type Wakeful = { readonly wakeAtMs: number };

export class MemoryLeases {
  table: LeaseTable = { version: 0, owners: Array(SHARD_COUNT).fill(0), members: [] };
  readonly #expiries = new Map<string, number>();

  constructor(private readonly clock: Clock) {}

  renew(nodeId: string, leaseMs: number) {
    const liveIds = [...this.#expiries].filter(([, atMs]) => atMs > this.clock.now()).map(([id]) => id);
    this.#expiries.set(nodeId, this.clock.now() + leaseMs);
    return { table: this.table, liveIds };
  }

  replace(table: LeaseTable) {
    if (table.version !== this.table.version + 1) return false;
    this.table = table;
    return true;
  }

  tidy() {}
}

/** All that is kept under one workflow's key. */
class Rows {
  workflow: { version: number; wakeAtMs: number; record: Uint8Array } | undefined;
  readonly items = new Map<string, ItemRow>();
  readonly receipts = new Map<Key, { runId: string; data: Uint8Array }>();
  readonly events = new Map<string, Uint8Array[]>();
  readonly runs = new Map<string, Uint8Array>();
  readonly tasks = new Map<number, TaskRow>();
}

export class MemoryWorkflows {
  readonly rows = new Map<Key, Rows>();

  constructor(
    private readonly leases: MemoryLeases,
    private readonly lines: MemoryLines,
  ) {}

  commit(write: WorkflowWrite, epoch: number) {
    const { key, version, wakeAtMs, record } = write;
    if (this.leases.table.owners[shardOf(key)] !== epoch) throw Moved.of(shardOf(key));
    if (this.currentVersion(key) !== write.readVersion) return false;
    const rows = this.#of(key);
    rows.workflow = { version, wakeAtMs, record };
    for (const { runId, lastEventId, data } of write.history) {
      const events = [...(rows.events.get(runId) ?? []), ...EventBatch.decode(data).events];
      if (events.length !== lastEventId) throw new Error(`A commit would leave a gap or an overlap in run ${runId}.`);
      rows.events.set(runId, events);
    }
    for (const { kind, id, data } of write.items) {
      if (data === undefined) rows.items.delete(`${kind}/${id}`);
      else rows.items.set(`${kind}/${id}`, { kind, id, data });
    }
    for (const receipt of write.receipts) rows.receipts.set(receipt.key, receipt);
    for (const taskId of write.doneTaskIds) rows.tasks.delete(taskId);
    for (const task of write.tasks) {
      if (rows.tasks.has(task.taskId)) throw new Error(`A commit would add a second row for task ${task.taskId}.`);
      rows.tasks.set(task.taskId, task);
    }
    this.lines.applyCommit(write);
    for (const run of write.runs) rows.runs.set(run.summary.info?.runId ?? '', run.record);
    for (const { runId, keepReceipts } of write.deletedRuns) {
      rows.events.delete(runId);
      rows.runs.delete(runId);
      for (const [id, receipt] of rows.receipts) if (!keepReceipts && receipt.runId === runId) rows.receipts.delete(id);
    }
    if (write.forget) {
      rows.receipts.clear();
      rows.workflow = undefined;
    }
    return true;
  }

  load(key: Key) {
    const { workflow, items } = this.#of(key);
    return workflow && { ...workflow, items: [...items.values()] };
  }

  currentVersion(key: Key) {
    return this.#of(key).workflow?.version ?? ABSENT;
  }

  readReceipts(key: Key, receiptKeys: readonly Key[]) {
    return [...new Set(receiptKeys)].flatMap((id) => this.#of(key).receipts.get(id) ?? []).map(({ data }) => data);
  }

  readEvents({ key, runId, fromEventId, endEventId }: EventRange) {
    return (this.#of(key).events.get(runId) ?? []).slice(fromEventId - 1, endEventId - 1);
  }

  readRun(key: Key, runId: string) {
    const record = this.#of(key).runs.get(runId);
    return record && RunSummary.decode(record);
  }

  readLastRunOfChain(key: Key, firstRunId: string) {
    const closeMsOf = ({ state }: RunSummary) => state?.closeMs || Number.MAX_SAFE_INTEGER;
    return [...this.#of(key).runs.values()]
      .map((record) => RunSummary.decode(record))
      .filter(({ info }) => info?.firstRunId === firstRunId)
      .sort((a, b) => (b.info?.startMs ?? 0) - (a.info?.startMs ?? 0) || closeMsOf(b) - closeMsOf(a))[0];
  }

  readWakeUps(shards: readonly number[], limit: number) {
    const waking = [...this.rows].flatMap(([key, { workflow }]) =>
      workflow?.wakeAtMs ? [[key, workflow] as const] : [],
    );
    return soonest(waking, shards, limit);
  }

  postponeWakeUp(key: Key, untilMs: number) {
    const rows = this.#of(key);
    rows.workflow &&= { ...rows.workflow, wakeAtMs: untilMs, version: rows.workflow.version + 1 };
  }

  #of(key: Key): Rows {
    if (!this.rows.has(key)) this.rows.set(key, new Rows());
    return this.rows.get(key) as Rows;
  }
}

export class MemoryTasks {
  constructor(private readonly workflows: MemoryWorkflows) {}

  readTasks(queueKey: Key, after: TaskPosition | undefined, limit: number) {
    const later = this.#of(queueKey).filter((task) => after === undefined || compareTasks(task, after) > 0);
    return later
      .slice(0, limit)
      .map(({ priority, pass, workflowKey, taskId }) => ({ priority, pass, workflowKey, taskId }));
  }

  readGroups(queueKey: Key, limit: number) {
    const groups = new Map();
    for (const { priority, fairnessKey, pass } of this.#of(queueKey)) {
      const id = priority + fairnessKey;
      groups.set(id, { priority, fairnessKey, firstPass: groups.get(id)?.firstPass ?? pass, lastPass: pass });
    }
    return [...groups.values()].sort((a, b) => b.lastPass - a.lastPass).slice(0, limit);
  }

  countTasks(queueKey: Key) {
    const counts = new Map();
    for (const { priority, createdMs } of this.#of(queueKey)) {
      const { count = 0, oldestMs = createdMs } = counts.get(priority) ?? {};
      counts.set(priority, { priority, count: count + 1, oldestMs: Math.min(oldestMs, createdMs) });
    }
    return [...counts.values()];
  }

  readHeads(queueKeys: readonly Key[]) {
    return new Map(queueKeys.flatMap((key) => this.readTasks(key, undefined, 1).map((head) => [key, head] as const)));
  }

  #of(queueKey: Key): TaskRow[] {
    const all = [...this.workflows.rows.values()].flatMap(({ tasks }) => [...tasks.values()]);
    return all.filter((task) => task.queueKey === queueKey).sort(compareTasks);
  }
}

export class MemorySchedules {
  readonly #rows = new Map<Key, { version: string; wakeAtMs: number; bytes: Buffer }>();
  #writeCount = 0;

  create(record: ScheduleRecord, wakeAtMs: number) {
    const key = scheduleKey(record.namespaceId, record.scheduleId);
    return this.#rows.has(key) ? undefined : this.#write(key, record, wakeAtMs);
  }

  save({ key, version }: StoredSchedule, record: ScheduleRecord, wakeAtMs: number) {
    return this.#rows.get(key)?.version === version ? this.#write(key, record, wakeAtMs) : undefined;
  }

  read(key: Key) {
    const row = this.#rows.get(key);
    return row && { key, version: row.version, wakeAtMs: row.wakeAtMs, record: ScheduleRecord.decode(row.bytes) };
  }

  readWakeUps(shards: readonly number[], limit: number) {
    return soonest(
      [...this.#rows].filter(([, { wakeAtMs }]) => Number.isFinite(wakeAtMs)),
      shards,
      limit,
    );
  }

  postponeWakeUp(key: Key, untilMs: number) {
    const row = this.#rows.get(key);
    if (row !== undefined && row.wakeAtMs < untilMs) row.wakeAtMs = untilMs;
  }

  #write(key: Key, record: ScheduleRecord, wakeAtMs: number) {
    const version = String(++this.#writeCount);
    this.#rows.set(key, { version, wakeAtMs, bytes: ScheduleRecord.encode(record) });
    return { key, version, wakeAtMs, record };
  }
}

export function createMemoryDatabase(clock: Clock) {
  const leases = new MemoryLeases(clock);
  const lines = new MemoryLines();
  const workflows = new MemoryWorkflows(leases, lines);
  const requests = new MemoryRequests();
  return { leases, lines, workflows, requests, tasks: new MemoryTasks(workflows), schedules: new MemorySchedules() };
}

export type MemoryDatabase = ReturnType<typeof createMemoryDatabase>;

function soonest(rows: readonly (readonly [Key, Wakeful])[], shards: readonly number[], limit: number) {
  const held = rows.filter(([key]) => shards.includes(shardOf(key))).map(([key, { wakeAtMs }]) => ({ key, wakeAtMs }));
  return held.sort((a, b) => a.wakeAtMs - b.wakeAtMs).slice(0, limit);
}

function compareTasks(a: TaskPosition, b: TaskPosition): number {
  const byKey = Number(a.workflowKey > b.workflowKey) - Number(a.workflowKey < b.workflowKey);
  return a.priority - b.priority || a.pass - b.pass || byKey || a.taskId - b.taskId;
}
