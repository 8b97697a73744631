// The life of a workflow task up to its completion: scheduled, started, and perhaps failed or timed out.
import type { Init } from '../../../proto/codec.ts';
import {
  EventType,
  type Message,
  SuggestContinueAsNewReason,
  TimeoutType,
  type WorkflowQuery,
  WorkflowTaskFailedCause,
  type WorkflowTaskFailedEventAttributes,
} from '../../../proto/generated/api.ts';
import { type RunInfo, WorkflowTask, WorkflowTaskKind } from '../../../proto/generated/records.ts';
import { notFound } from '../../common/errors.ts';
import { flushBuffer } from './buffer.ts';
import { appendEvent, type NewEvent, SERVER_IDENTITY } from './events.ts';
import type { Run } from './run.ts';
import { isHeld, keepSpeculativeTask, scheduledEvent, startedEvent, unstoredTaskEvents } from './task-events.ts';
import { offerTask, WORKFLOW_TASK_ID, withdrawTask } from './task-offers.ts';
import { takeUpdateMessages } from './update-messages.ts';

/** A speculative task has no backlog row, so one that no worker takes in this time is replaced by a normal one. */
const SPECULATIVE_START_TIMEOUT_MS = 5000;
/** From the fourth attempt on, the timeout grows. SDKs let a task that keeps failing time out, so this is its backoff. */
const PROMPT_ATTEMPTS = 3;
const FIRST_EXTRA_TIMEOUT_MS = 5000;
const LONGEST_EXTRA_TIMEOUT_MS = 600_000;
const UPDATE_SHARE_TO_SUGGEST = 0.9;

/** What a worker is to be sent. The stored events are read after the commit. */
export interface StartedWorkflowTask {
  readonly kind: 'workflow';
  readonly workflowId: string;
  readonly info: RunInfo;
  readonly task: WorkflowTask;
  readonly previousStartedEventId: number;
  readonly firstEventId: number;
  readonly endEventId: number;
  readonly unstoredEvents: readonly Uint8Array[];
  readonly messages: readonly Init<Message>[];
  readonly queries: Readonly<Record<string, WorkflowQuery>>;
}

export interface TaskTaker {
  readonly identity: string;
  /** The worker has the run in memory, and needs only the events since its last task. */
  readonly isCaughtUp: boolean;
  /** The task carries on from a heartbeat, so the worker still has the updates that it was sent. */
  readonly followsHeartbeat?: boolean;
}

export function ensureWorkflowTask(run: Run): void {
  if (run.isOpen && run.state.task === undefined) scheduleWorkflowTask(run);
}

/** A paused run gets no task now. Its resume schedules one. */
export function scheduleWorkflowTask(
  run: Run,
  options: { speculative?: boolean; originalScheduledMs?: number } = {},
): void {
  const { state, info } = run;
  if (state.awaitsFirstTask) run.set({ awaitsFirstTask: false });
  if (state.pause !== undefined) return;
  const { nowMs } = run.context;
  const attempt = state.taskFailures + 1;
  const speculative = options.speculative === true && !state.awaitsFirstTask && attempt === 1;
  const unlessSpeculative = attempt > 1 ? WorkflowTaskKind.Transient : WorkflowTaskKind.Normal;
  const unlessSticky = speculative ? nowMs + SPECULATIVE_START_TIMEOUT_MS : 0;
  const task = WorkflowTask.create({
    kind: speculative ? WorkflowTaskKind.Speculative : unlessSpeculative,
    scheduledEventId: state.nextEventId,
    attempt,
    scheduledMs: nowMs,
    originalScheduledMs: options.originalScheduledMs ?? nowMs,
    timeoutMs: info.taskTimeoutMs + extraTimeoutMs(attempt),
    stickyQueue: state.stickyQueue,
    startByMs: state.stickyQueue === '' ? unlessSticky : nowMs + state.stickyTimeoutMs,
  });
  if (task.kind === WorkflowTaskKind.Normal) appendEvent(run, scheduledEvent(run, task));
  setTask(run, task);
  offerTask(run, WORKFLOW_TASK_ID);
}

function extraTimeoutMs(attempt: number): number {
  if (attempt <= PROMPT_ATTEMPTS) return 0;
  return Math.min(FIRST_EXTRA_TIMEOUT_MS * 2 ** (attempt - PROMPT_ATTEMPTS - 1), LONGEST_EXTRA_TIMEOUT_MS);
}

function setTask(run: Run, task: WorkflowTask): void {
  if (task.kind === WorkflowTaskKind.Speculative) run.setInMemory({ task });
  else run.set({ task });
}

export function startWorkflowTask(run: Run, taker: TaskTaker): StartedWorkflowTask {
  let waiting = run.state.task;
  if (waiting === undefined || waiting.startedEventId !== 0) throw new Error('No workflow task is waiting to start.');
  withdrawTask(run, WORKFLOW_TASK_ID, waiting);
  const { nowMs } = run.context;
  if (waiting.kind === WorkflowTaskKind.Transient && waiting.scheduledEventId !== run.state.nextEventId) {
    // Events have arrived since the failure, so this is no longer a retry of the same task.
    const scheduledEventId = run.state.nextEventId;
    waiting = { ...waiting, kind: WorkflowTaskKind.Normal, attempt: 1, scheduledEventId, scheduledMs: nowMs };
    appendEvent(run, scheduledEvent(run, waiting));
    run.set({ taskFailures: 0 });
  }
  const isStored = waiting.kind === WorkflowTaskKind.Normal;
  const task: WorkflowTask = Object.assign(WorkflowTask.create(waiting), {
    inBacklog: false,
    startedEventId: run.state.nextEventId + (isStored ? 0 : 1),
    startedMs: nowMs,
    startId: run.context.newId(),
    identity: taker.identity,
    historyBytes: run.state.historyBytes,
    continueAsNewReasons: continueAsNewReasons(run),
  });
  if (isStored) appendEvent(run, startedEvent(task));
  setTask(run, task);
  const messages = takeUpdateMessages(run, task.startedEventId - 1, taker.followsHeartbeat === true);
  return { ...handOver(run, task, taker.isCaughtUp), messages, queries: Object.fromEntries(run.waitingQueries) };
}

/** A held task as a worker is sent it, without the updates and queries that ride along. */
export function handOver(run: Run, task: WorkflowTask, isCaughtUp: boolean): StartedWorkflowTask {
  return {
    kind: 'workflow',
    workflowId: run.workflow.id,
    info: run.info,
    task,
    previousStartedEventId: run.state.lastStartedEventId,
    firstEventId: isCaughtUp ? run.state.lastStartedEventId + 1 : 1,
    endEventId: run.state.nextEventId,
    unstoredEvents: unstoredTaskEvents(run),
    messages: [],
    queries: {},
  };
}

function continueAsNewReasons(run: Run): SuggestContinueAsNewReason[] {
  const { historyBytes, nextEventId, updateCount } = run.state;
  const { limits } = run.context;
  const reasons: SuggestContinueAsNewReason[] = [];
  if (historyBytes >= limits.historySuggestBytes) reasons.push(SuggestContinueAsNewReason.HistorySizeTooLarge);
  if (nextEventId >= limits.historySuggestEvents) reasons.push(SuggestContinueAsNewReason.TooManyHistoryEvents);
  if (updateCount + run.admittedUpdates.size >= limits.updatesPerRun * UPDATE_SHARE_TO_SUGGEST) {
    reasons.push(SuggestContinueAsNewReason.TooManyUpdates);
  }
  return reasons;
}

/** Ends the run's tie to one worker. A task that is waiting for that worker goes to the normal queue. */
export function clearStickiness(run: Run): void {
  const { task, stickyQueue } = run.state;
  if (stickyQueue === '') return;
  run.set({ stickyQueue: '', stickyTimeoutMs: 0 });
  if (task === undefined || task.startedEventId !== 0) return;
  const startByMs = task.kind === WorkflowTaskKind.Speculative ? run.context.nowMs + SPECULATIVE_START_TIMEOUT_MS : 0;
  setTask(run, { ...task, stickyQueue: '', startByMs });
  offerTask(run, WORKFLOW_TASK_ID);
}

export function requireHeldTask(run: Run, startId: string): WorkflowTask {
  const { task } = run.state;
  if (isHeld(task) && task.startId === startId) return task;
  throw notFound('Workflow task not found. It has timed out or has been answered already.');
}

/** Ends the held task as failed. The caller decides whether another follows. */
export function failWorkflowTask(
  run: Run,
  task: WorkflowTask,
  attributes: Init<WorkflowTaskFailedEventAttributes>,
): void {
  const { scheduledEventId, startedEventId } = task;
  abandonTask(run, task, {
    eventType: EventType.WorkflowTaskFailed,
    workflowTaskFailedEventAttributes: { ...attributes, scheduledEventId, startedEventId },
  });
}

/** Takes the task away from the worker that holds it, if one does. */
export function forceCloseWorkflowTask(run: Run): void {
  const { task } = run.state;
  if (!isHeld(task)) return;
  failWorkflowTask(run, task, { cause: WorkflowTaskFailedCause.ForceCloseCommand, identity: SERVER_IDENTITY });
}

export function timeOutWorkflowTask(run: Run, task: WorkflowTask): void {
  endAsTimedOut(run, task);
  scheduleWorkflowTask(run);
}

/** The caller decides whether another task follows. */
export function endAsTimedOut(run: Run, task: WorkflowTask): void {
  const { scheduledEventId, startedEventId } = task;
  const timeoutType = startedEventId === 0 ? TimeoutType.ScheduleToStart : TimeoutType.StartToClose;
  abandonTask(run, task, {
    eventType: EventType.WorkflowTaskTimedOut,
    workflowTaskTimedOutEventAttributes: { scheduledEventId, startedEventId, timeoutType },
  });
}

function abandonTask(run: Run, task: WorkflowTask, event: NewEvent): void {
  keepSpeculativeTask(run);
  // Only the first failure is written, so that a workflow with a bug does not fill its history.
  if (task.kind !== WorkflowTaskKind.Transient) appendEvent(run, event);
  withdrawTask(run, WORKFLOW_TASK_ID, task);
  // A worker with stale state may be to blame for a sticky task's failure, so that one is not counted.
  const counts = task.startedEventId !== 0 && run.state.stickyQueue === '';
  const taskFailures = counts ? task.attempt : 0;
  // The retry that was to close the run has started and come to nothing, so signals need no longer wait for it.
  const closeAttempted = run.state.closeAttempted && task.startedEventId === 0;
  run.set({ task: undefined, stickyQueue: '', stickyTimeoutMs: 0, taskFailures, closeAttempted });
  if (flushBuffer(run)) run.set({ taskFailures: 0 });
}

/** When the task times out. 0 for a task that may wait for a worker as long as it takes. */
export function workflowTaskDeadline(task: WorkflowTask): number {
  return task.startedEventId === 0 ? task.startByMs : task.startedMs + task.timeoutMs;
}
