// What a schedule makes of news about its workflows: that one has started, could not start, or has ended.
import {
  type Failure,
  type Payloads,
  ScheduleOverlapPolicy,
  WorkflowExecutionStatus,
} from '../../../proto/generated/api.ts';
import type { ScheduledAction, ScheduledRun, ScheduleRecord } from '../../../proto/generated/records.ts';
import { quote } from '../../common/errors.ts';
import { type Draft, setPaused } from './draft.ts';

const RECENT_RUNS = 10;
const MAX_OVERLAPPING_RUNS = 100;
/** A run is checked less often as it ages: after this share of its age, within these bounds. */
const PACE_WHILE_AWAITED = { share: 0.1, leastMs: 100, mostMs: 2000 };
/** Often enough to read a result before retention removes it. */
const PACE_OTHERWISE = { share: 1, leastMs: 1000, mostMs: 600_000 };

export type StartOutcome =
  | { readonly kind: 'started'; readonly runId: string }
  /** A workflow of that id is running. */
  | { readonly kind: 'taken' }
  /** Trying again would not help. */
  | { readonly kind: 'refused'; readonly reason: string };

/** Of the last run of a chain. The status is unspecified if the run has been deleted. */
export interface RunNews {
  readonly status: WorkflowExecutionStatus;
  readonly result?: Payloads;
  readonly failure?: Failure;
}

export function recordStart(draft: Draft, action: ScheduledAction, outcome: StartOutcome, nowMs: number): void {
  draft.starting = draft.starting.filter(({ number }) => number !== action.number);
  if (outcome.kind === 'started') {
    addRun(draft, action, outcome.runId, nowMs);
  } else if (outcome.kind === 'taken') {
    draft.skippedCount++;
  } else {
    draft.refusal = `Workflow ${quote(action.workflowId)} could not be started: ${outcome.reason}`;
    pauseOnFailure(draft, draft.refusal);
  }
}

export function recordNews(draft: Draft, run: ScheduledRun, news: RunNews, nowMs: number): void {
  const { status, result, failure } = news;
  const isIt = ({ runId }: ScheduledRun): boolean => runId === run.runId;
  if (status === WorkflowExecutionStatus.Running) {
    // A check that was not due changes nothing, so that describing a schedule costs no write.
    if (nextCheckMs(draft, run) > nowMs) return;
    draft.running = draft.running.map((other) => (isIt(other) ? { ...other, checkedMs: nowMs } : other));
    return;
  }
  draft.running = draft.running.filter((other) => !isIt(other));
  draft.recent = draft.recent.map((other) => (isIt(other) ? { ...other, status } : other));
  if (failure !== undefined) {
    pauseOnFailure(draft, `Workflow ${quote(run.workflowId)} failed: ${quote(failure.message)}`);
  }
  if (run.overlaps) return;
  if (status === WorkflowExecutionStatus.Completed) draft.lastResult = result;
  if (status === WorkflowExecutionStatus.Completed || failure !== undefined) draft.lastFailure = failure;
}

export function nextCheckMs({ waiting }: ScheduleRecord, { overlaps, startMs, checkedMs }: ScheduledRun): number {
  const { share, leastMs, mostMs } = waiting.length > 0 && !overlaps ? PACE_WHILE_AWAITED : PACE_OTHERWISE;
  return checkedMs + Math.min(Math.max(Math.round((checkedMs - startMs) * share), leastMs), mostMs);
}

function addRun(draft: Draft, action: ScheduledAction, runId: string, nowMs: number): void {
  const run: ScheduledRun = {
    workflowId: action.workflowId,
    runId,
    dueMs: action.dueMs,
    startMs: nowMs,
    overlaps: action.overlapPolicy === ScheduleOverlapPolicy.AllowAll,
    status: WorkflowExecutionStatus.Running,
    checkedMs: nowMs,
  };
  const running = [...draft.running, run];
  const forgotten = running.filter(({ overlaps }) => overlaps).slice(0, -MAX_OVERLAPPING_RUNS);
  draft.running = running.filter((other) => !forgotten.includes(other));
  draft.recent = [...draft.recent, run].slice(-RECENT_RUNS);
  draft.refusal = '';
  draft.actionCount++;
  if (action.manual || !draft.limitedActions || draft.remainingActions === 0) return;
  draft.remainingActions--;
  draft.revision++;
}

function pauseOnFailure(draft: Draft, reason: string): void {
  if (draft.pauseOnFailure && !draft.paused) setPaused(draft, true, `Paused on failure. ${reason}`);
}
