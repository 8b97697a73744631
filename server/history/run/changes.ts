import type { Outcome, WorkflowExecutionStatus, WorkflowQueryResult } from '../../../proto/generated/api.ts';
import type { ItemKind, RunSummary } from '../../../proto/generated/records.ts';
import type { ServiceError } from '../../common/errors.ts';
import type { Line } from '../../common/lines.ts';

export const INTERVENTIONS = [
  'PauseWorkflow',
  'ResumeWorkflow',
  'PauseActivity',
  'ResumeActivity',
  'RetryActivity',
  'UpdateActivity',
] as const;

export interface NewEventBytes {
  readonly runId: string;
  readonly eventId: number;
  readonly bytes: Uint8Array;
}

export interface ItemChange {
  readonly kind: ItemKind;
  readonly id: number;
  /** Undefined if the item was deleted. */
  readonly encode: (() => Uint8Array) | undefined;
}

/** News for the calls that wait on a workflow. It reaches them only after the commit. */
export type Notice =
  | { readonly kind: 'updateAccepted'; readonly updateId: string; readonly eventId: number }
  | { readonly kind: 'updateCompleted'; readonly updateId: string; readonly outcome: Outcome }
  | { readonly kind: 'updateRejected'; readonly updateId: string; readonly outcome: Outcome }
  | { readonly kind: 'updateAborted'; readonly updateId: string; readonly error: ServiceError }
  | { readonly kind: 'queryAnswered'; readonly queryId: string; readonly result: WorkflowQueryResult }
  /** No task is left for the query to wait for, so it needs one of its own. */
  | { readonly kind: 'queryReleased'; readonly queryId: string }
  | { readonly kind: 'runClosed'; readonly runId: string; readonly status: WorkflowExecutionStatus }
  /** An operator's request has taken effect. */
  | { readonly kind: 'intervention'; readonly action: (typeof INTERVENTIONS)[number] }
  | { readonly kind: 'historyGrowing'; readonly runId: string; readonly events: number; readonly bytes: number };

/** What the state machine has decided since the last commit. Its caller writes these, then acts on them. */
export class Changes {
  /** False if only memory has changed, as with a query or a speculative task. */
  mustCommit = false;
  readonly events: NewEventBytes[] = [];
  readonly items: ItemChange[] = [];
  /** Tasks that are ready for a worker. */
  readonly offeredTaskIds: number[] = [];
  /** Tasks whose backlog row must go. */
  readonly doneTaskIds: number[] = [];
  /** Tickets whose row must be written or deleted, by their tasks. */
  readonly ticketIds: number[] = [];
  /** Lines that a ticket has joined or left. */
  readonly stirredLines: Line[] = [];
  /** Runs whose list row must be written. The last entry of a run counts. */
  readonly listedRuns: RunSummary[] = [];
  readonly deletedRuns: { runId: string; keepReceipts: boolean }[] = [];
  readonly notices: Notice[] = [];
}
