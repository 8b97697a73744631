// What history and matching need from storage.
import { randomInt } from 'node:crypto';
import type { RunState, RunSummary, Ticket } from '../../proto/generated/records.ts';
import type { TaskPosition, TaskRow } from '../common/tasks.ts';
import type { Key } from './keys.ts';

/** The version of a workflow that has no row. */
export const ABSENT = 0;

/** Random, so that a row which was deleted and made again cannot pass for the one that was read. */
export function newVersion(): number {
  return randomInt(1, 2 ** 48 - 1);
}

/** The most events in one row of history. */
export const EVENTS_PER_ROW = 64;

export interface ItemRow {
  readonly kind: number;
  readonly id: number;
  readonly data: Uint8Array;
}

export interface StoredWorkflow {
  readonly version: number;
  /** 0 for never. */
  readonly wakeAtMs: number;
  readonly record: Uint8Array;
  readonly items: readonly ItemRow[];
}

export interface AttributeRow {
  readonly runId: string;
  readonly startMs: number;
  readonly attributeKey: Key;
  readonly value: Buffer;
}

export interface RunRow {
  readonly namespaceId: string;
  readonly summary: RunSummary;
  /** The summary, encoded. */
  readonly record: Uint8Array;
  /** Absent while the run is open. */
  readonly finalState: RunState | undefined;
  readonly typeKey: Key;
  readonly buildIds: Buffer | undefined;
  readonly attributes: readonly AttributeRow[];
  /** A hash of `attributes`, so that they are written only when they change. Absent if the run has never had any. */
  readonly attributesKey: Key | undefined;
}

export interface TicketRow {
  readonly namespaceId: string;
  readonly taskId: number;
  /** Undefined deletes the row. */
  readonly ticket: Ticket | undefined;
}

/** One workflow's share of a commit: all of it is written, or none. */
export interface WorkflowWrite {
  readonly key: Key;
  readonly namespaceId: string;
  readonly readVersion: number;
  readonly version: number;
  readonly wakeAtMs: number;
  readonly record: Uint8Array;
  readonly history: readonly { runId: string; lastEventId: number; data: Uint8Array }[];
  /** An item without data is deleted. */
  readonly items: readonly { kind: number; id: number; data: Uint8Array | undefined }[];
  readonly receipts: readonly { key: Key; runId: string; data: Uint8Array }[];
  readonly doneTaskIds: readonly number[];
  readonly tasks: readonly TaskRow[];
  readonly tickets: readonly TicketRow[];
  readonly runs: readonly RunRow[];
  readonly deletedRuns: readonly { runId: string; keepReceipts: boolean }[];
  /** Deletes the workflow's row, its receipts and its tickets. */
  readonly forget: boolean;
}

export interface EventRange {
  readonly key: Key;
  readonly runId: string;
  readonly fromEventId: number;
  /** The first event that is not wanted. */
  readonly endEventId: number;
  /** Reading stops soon after this many bytes, but yields at least one event. */
  readonly maxBytes: number;
}

export interface WorkflowStore {
  /**
   * Resolves to false if the version check was lost, and rejects with `Moved` if the lease was. After any other
   * rejection, the write may or may not have been committed.
   */
  commit(write: WorkflowWrite): Promise<boolean>;
  load(key: Key): Promise<StoredWorkflow | undefined>;
  currentVersion(key: Key): Promise<number>;
  readReceipts(key: Key, receiptKeys: readonly Key[]): Promise<Uint8Array[]>;
  readEvents(range: EventRange): Promise<Uint8Array[]>;
  readRun(key: Key, runId: string): Promise<RunSummary | undefined>;
  readLastRunOfChain(key: Key, firstRunId: string): Promise<RunSummary | undefined>;
  /** The workflows with the earliest wake-up times, due or not. */
  readWakeUps(shards: readonly number[], limit: number): Promise<{ key: Key; wakeAtMs: number }[]>;
  /** Puts off a workflow that could not be woken, so that it does not stand in the way of others. */
  postponeWakeUp(key: Key, untilMs: number): Promise<void>;
}

/** The waiting tasks of one queue that share a priority and a fairness key. */
export interface BacklogGroup {
  readonly priority: number;
  readonly fairnessKey: string;
  readonly firstPass: number;
  readonly lastPass: number;
}

export interface BacklogCount {
  readonly priority: number;
  readonly count: number;
  readonly oldestMs: number;
}

export interface TaskStore {
  readTasks(queueKey: Key, after: TaskPosition | undefined, limit: number): Promise<TaskPosition[]>;
  /** The groups that reach furthest into the backlog come first. */
  readGroups(queueKey: Key, limit: number): Promise<BacklogGroup[]>;
  countTasks(queueKey: Key): Promise<BacklogCount[]>;
  /** The first task of each of these queues that has one. */
  readHeads(queueKeys: readonly Key[]): Promise<Map<Key, TaskPosition>>;
}
