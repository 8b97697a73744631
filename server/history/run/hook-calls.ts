// The duty to call a hook, from the commit that closes its run until it is delivered or given up.
import { type HookCall, HookEnd, HookRecord } from '../../../proto/generated/records.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';
import { randomShare } from './chance.ts';
import { checkRoomForCalls } from './hooks.ts';
import { listRun } from './properties.ts';
import type { RunView } from './run.ts';
import type { Workflow } from './workflow.ts';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 3_600_000;
/** Hooks that failed in one outage would otherwise all come back at the same moments. */
const RETRY_JITTER = 0.2;
const SOONEST_RECOVERY_MS = 5000;
const LATEST_RECOVERY_MS = 600_000;
const MAX_ERROR_CHARACTERS = 300;

export interface FailedAttempt {
  readonly error: string;
  /** The wait that the receiver asked for. */
  readonly retryAfterMs?: number;
  /** The receiver wants no more attempts. */
  readonly isFinal?: boolean;
}

export type AttemptOutcome = 'delivered' | FailedAttempt;

/** Records the calls of a run that has just closed, and that no other follows. */
export function oweHookCalls(workflow: Workflow, run: RunView, closeEvent: Uint8Array): void {
  for (const [position, hook] of run.properties.hooks.entries()) addCall(workflow, run, { hook, position, closeEvent });
}

/** Begins anew the run's hooks that have given up, and returns their URLs. */
export function resendHooks(workflow: Workflow, runId: string, closeEvent: Uint8Array): string[] {
  const run = workflow.requireRun(runId);
  const givenUp = [...run.properties.hooks.entries()].filter(([, { end }]) => end === HookEnd.GaveUp);
  if (givenUp.length > 0) checkRoomForCalls(workflow);
  for (const [position, { url, namedMs }] of givenUp) {
    const hook = HookRecord.create({ url, namedMs });
    writeToRun(workflow, runId, position, hook);
    addCall(workflow, run, { hook, position, closeEvent });
  }
  return givenUp.map(([, { url }]) => url);
}

export function findCall(
  workflow: Workflow,
  { runId, position }: Pick<HookCall, 'runId' | 'position'>,
): HookCall | undefined {
  return workflow.hookCalls.all().find((call) => call.runId === runId && call.position === position);
}

export function isDue(call: HookCall, { context }: Workflow): boolean {
  return call.dueMs <= context.nowMs;
}

/**
 * The call's run must have been read beforehand. Returns how the hook now stands, or undefined if the attempt is not
 * news: two nodes may both make it while a shard moves.
 */
export function recordAttempt(workflow: Workflow, attempted: HookCall, outcome: AttemptOutcome): HookEnd | undefined {
  const call = findCall(workflow, attempted);
  if (call?.hook === undefined) return undefined;
  if (outcome !== 'delivered' && call.dueMs !== attempted.dueMs) return undefined;
  const { nowMs, limits } = workflow.context;
  const attempts = call.hook.attempts + 1;
  const lastError = outcome === 'delivered' ? '' : outcome.error.slice(0, MAX_ERROR_CHARACTERS).toWellFormed();
  const hook = { ...call.hook, attempts, lastError, lastAttemptMs: nowMs };
  if (outcome !== 'delivered' && !outcome.isFinal && attempts < limits.hookAttempts) {
    workflow.hookCalls.put({
      ...call,
      hook,
      dueMs: nowMs + retryDelayMs(attempts, outcome, randomShare(workflow.context)),
    });
    return HookEnd.None;
  }
  const end = outcome === 'delivered' ? HookEnd.Delivered : HookEnd.GaveUp;
  workflow.hookCalls.delete(call.id);
  writeToRun(workflow, call.runId, call.position, { ...hook, end });
  return end;
}

/**
 * Brings a wake-up time forward to what the calls need. A call that is due is made right after the commit, so its
 * wake-up only finds one that a crash or a full queue left behind. It comes later the longer the call has waited,
 * so that a backlog for a slow host costs few commits.
 */
export function wakeForHookCalls(workflow: Workflow, otherMs: number): number {
  if (workflow.hookCalls.size === 0) return otherMs;
  const { nowMs } = workflow.context;
  const recoveryMs = (dueMs: number): number =>
    nowMs + Math.min(Math.max(nowMs - dueMs, SOONEST_RECOVERY_MS), LATEST_RECOVERY_MS);
  const times = workflow.hookCalls.all().map((call) => (isDue(call, workflow) ? recoveryMs(call.dueMs) : call.dueMs));
  // With no run, the other time is that of forgetting the workflow, which waits for the calls anyway.
  return workflow.run === undefined || otherMs === 0 ? Math.min(...times) : Math.min(otherMs, ...times);
}

function retryDelayMs(attempts: number, { retryAfterMs = 0 }: FailedAttempt, share: number): number {
  const backoffMs = Math.min(FIRST_RETRY_MS * 2 ** (attempts - 1), LONGEST_RETRY_MS);
  const spreadMs = Math.round(backoffMs * (1 + RETRY_JITTER * (2 * share - 1)));
  return Math.max(spreadMs, Math.min(retryAfterMs, LONGEST_RETRY_MS));
}

function addCall(
  workflow: Workflow,
  { info, state }: RunView,
  { hook, position, closeEvent }: { hook: HookRecord; position: number; closeEvent: Uint8Array },
): void {
  workflow.journal.assign(workflow, 'lastMessageId', workflow.lastMessageId + 1);
  workflow.hookCalls.put({
    id: workflow.lastMessageId,
    hook,
    position,
    dueMs: workflow.context.nowMs,
    runId: info.runId,
    firstRunId: info.firstRunId,
    workflowType: info.workflowType,
    status: state.status,
    startMs: info.startMs,
    closeMs: state.closeMs,
    event: closeEvent.length > FIXED_LIMITS.hookOutcomeBytes ? new Uint8Array() : closeEvent,
  });
}

/** How a hook ended is kept with its run, and so goes when that does. */
function writeToRun(workflow: Workflow, runId: string, position: number, hook: HookRecord): void {
  const run = workflow.findRun(runId);
  if (run === undefined) return;
  const hooks = run.properties.hooks.with(position, hook);
  const changed = { info: run.info, state: run.state, properties: { ...run.properties, hooks } };
  const current = workflow.currentRun(runId);
  if (current === undefined) workflow.journal.put(workflow.pastRuns, runId, changed);
  else current.setProperties({ hooks });
  listRun(workflow, changed);
}
