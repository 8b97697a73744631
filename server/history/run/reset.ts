// A reset starts a new run from a copy of an old one's history, cut inside one of its workflow tasks.

import {
  EventType,
  Failure,
  type HistoryEvent,
  ResetReapplyExcludeType,
  ResetReapplyType,
  UpdateAdmittedEventOrigin,
  WorkflowTaskFailedCause,
} from '../../../proto/generated/api.ts';
import { type Ancestor, PendingUpdate, type RunInfo, WorkflowTask } from '../../../proto/generated/records.ts';
import { invalidArgument } from '../../common/errors.ts';
import { cancelUnstartedActivity, within } from './activity-commands.ts';
import { bufferedEvents, flushBuffer } from './buffer.ts';
import { terminateRun } from './close.ts';
import { appendEncodedEvent, appendEvent, SERVER_IDENTITY } from './events.ts';
import { inheritHooksOnReset } from './hooks.ts';
import { expiry, freshRunState } from './new-run.ts';
import { listRun } from './properties.ts';
import { type ReadEvent, rebuildState } from './rebuild.ts';
import { receiptKey } from './receipts.ts';
import { Run, type RunView } from './run.ts';
import { recordSignal } from './signals.ts';
import { startedEvent } from './task-events.ts';
import { inheritTicket, takeRunTicket } from './tickets.ts';
import type { Workflow } from './workflow.ts';
import { scheduleWorkflowTask } from './workflow-task.ts';

/** The identity on the termination of the run that a reset replaces. */
const RESET_IDENTITY = 'history-resetter';

export interface Reset {
  readonly requestId: string;
  /** Empty for the current run. */
  readonly baseRunId: string;
  /** The first event that is not copied. */
  readonly finishEventId: number;
  readonly reason: string;
  readonly reapplySignals: boolean;
  readonly reapplyUpdates: boolean;
}

/** The history that a reset needs, which its caller reads. */
export interface ResetSource {
  /** The base run's events before the reset point. */
  readonly kept: readonly ReadEvent[];
  /** Those of its later events, and of the runs that it continued as, for which `isReapplicable` holds. */
  readonly later: readonly HistoryEvent[];
  /** The last of those runs. */
  readonly lastRunId: string;
}

export function reapplyOptions(
  type: ResetReapplyType,
  excluded: readonly ResetReapplyExcludeType[],
): Pick<Reset, 'reapplySignals' | 'reapplyUpdates'> {
  const reapplies = type !== ResetReapplyType.None;
  return {
    reapplySignals: reapplies && !excluded.includes(ResetReapplyExcludeType.Signal),
    reapplyUpdates: reapplies && type !== ResetReapplyType.Signal && !excluded.includes(ResetReapplyExcludeType.Update),
  };
}

export function isReapplicable({ eventType }: HistoryEvent): boolean {
  return (
    eventType === EventType.WorkflowExecutionSignaled ||
    eventType === EventType.WorkflowExecutionUpdateAdmitted ||
    eventType === EventType.WorkflowExecutionUpdateAccepted
  );
}

export function checkResetPoint(base: RunView, finishEventId: number): void {
  const lastEventId = base.state.nextEventId - 1;
  if (finishEventId > 1 && finishEventId <= lastEventId) return;
  throw invalidArgument(`workflow_task_finish_event_id is ${finishEventId}, but must be from 2 to ${lastEventId}.`);
}

/** Returns the id of the new run. */
export function resetWorkflow(workflow: Workflow, reset: Reset, source: ResetSource): string {
  const key = receiptKey.reset(reset.requestId);
  const receipt = workflow.receipts.get(key);
  if (receipt !== undefined) return receipt.runId;

  const baseRunId = workflow.requireRun(reset.baseRunId).info.runId;
  const task = findCutTask(source.kept, reset.finishEventId);
  const run = new Run(workflow, resetInfo(workflow, baseRunId, source.kept.length), freshRunState());
  const later = [...source.later, ...endCurrentRun(run, reset, source)];
  const { info, state, properties } = workflow.requireRun(baseRunId);
  listRun(workflow, { info, properties, state: { ...state, resetRunId: run.info.runId } });
  const latest = workflow.run?.view();
  workflow.replaceRun(run);
  inheritTicket(run);
  takeRunTicket(run);
  inheritHooksOnReset(run, { info, state, properties }, latest);

  for (const { bytes } of source.kept) appendEncodedEvent(run, bytes);
  rebuildState(run, source.kept);
  failCutTask(run, task, baseRunId, reset.reason);
  for (const activity of run.activities.all()) {
    // No worker has this run's activities yet, so one that was being cancelled need not run at all.
    if (activity.cancelRequestedEventId !== 0) cancelUnstartedActivity(run, activity, SERVER_IDENTITY);
  }
  flushBuffer(run);
  for (const event of later) reapply(run, event, reset);
  scheduleWorkflowTask(run);
  listRun(workflow, run);
  workflow.receipts.put(key, { runId: run.info.runId });
  return run.info.runId;
}

function findCutTask(
  kept: readonly ReadEvent[],
  finishEventId: number,
): { scheduledEventId: number; startedEventId: number } {
  const taskEventTypes = [
    EventType.WorkflowTaskScheduled,
    EventType.WorkflowTaskStarted,
    EventType.WorkflowTaskCompleted,
    EventType.WorkflowTaskFailed,
    EventType.WorkflowTaskTimedOut,
  ];
  const last = kept.findLast(({ event }) => taskEventTypes.includes(event.eventType))?.event;
  if (last?.eventType === EventType.WorkflowTaskScheduled) return { scheduledEventId: last.eventId, startedEventId: 0 };
  const started = last?.workflowTaskStartedEventAttributes;
  if (last !== undefined && started !== undefined) {
    return { scheduledEventId: started.scheduledEventId, startedEventId: last.eventId };
  }
  throw invalidArgument(
    `workflow_task_finish_event_id ${finishEventId} is not inside a workflow task. ` +
      'Pass the id of a WorkflowTaskStarted, Completed, Failed or TimedOut event.',
  );
}

function resetInfo(workflow: Workflow, baseRunId: string, lastKeptEventId: number): RunInfo {
  const base = workflow.requireRun(baseRunId).info;
  const { nowMs } = workflow.context;
  const ancestors: Ancestor[] = [];
  for (const { runId, lastEventId } of [...base.ancestors, { runId: baseRunId, lastEventId: lastKeptEventId }]) {
    ancestors.push({ runId, lastEventId: Math.min(lastEventId, lastKeptEventId) });
    if (lastEventId >= lastKeptEventId) break;
  }
  // The timeouts begin again, or a run that is reset late would time out at once.
  const executionExpiryMs = expiry(nowMs, base.executionTimeoutMs);
  return {
    ...base,
    runId: workflow.context.newId(),
    ancestors,
    originalStartMs: base.originalStartMs || base.startMs,
    startMs: nowMs,
    executionMs: nowMs,
    executionExpiryMs,
    runExpiryMs: within(executionExpiryMs, expiry(nowMs, base.runTimeoutMs)),
  };
}

/** Terminates the open run, if there is one. Returns those of its buffered events that are to be reapplied. */
function endCurrentRun(next: Run, reset: Reset, source: ResetSource): HistoryEvent[] {
  const current = next.workflow.run;
  if (!current?.isOpen) return [];
  const buffered = current.info.runId === source.lastRunId ? bufferedEvents(current) : [];
  terminateRun(
    current,
    { reason: reset.reason, identity: RESET_IDENTITY },
    {
      hasSuccessor: current.info.firstRunId === next.info.firstRunId,
      isInherited: (initiatedEventId) => current.originOf(initiatedEventId) === next.originOf(initiatedEventId),
    },
  );
  return buffered.map(({ event }) => event).filter(isReapplicable);
}

function failCutTask(
  run: Run,
  task: { scheduledEventId: number; startedEventId: number },
  baseRunId: string,
  reason: string,
): void {
  const { scheduledEventId } = task;
  const { nowMs } = run.context;
  const start = { scheduledEventId, startedMs: nowMs, startId: run.context.newId(), identity: SERVER_IDENTITY };
  const startedEventId = task.startedEventId || appendEvent(run, startedEvent(WorkflowTask.create(start)));
  appendEvent(run, {
    eventType: EventType.WorkflowTaskFailed,
    workflowTaskFailedEventAttributes: {
      scheduledEventId,
      startedEventId,
      cause: WorkflowTaskFailedCause.ResetWorkflow,
      failure: Failure.create({ message: reason, resetWorkflowFailureInfo: { lastHeartbeatDetails: undefined } }),
      identity: SERVER_IDENTITY,
      baseRunId,
      newRunId: run.info.runId,
    },
  });
}

function reapply(run: Run, event: HistoryEvent, { reapplySignals, reapplyUpdates }: Reset): void {
  const signal = event.workflowExecutionSignaledEventAttributes;
  if (signal !== undefined && reapplySignals) {
    recordSignal(run, { requestId: signal.requestId, attributes: signal, links: event.links });
  }
  const request =
    event.workflowExecutionUpdateAdmittedEventAttributes?.request ??
    event.workflowExecutionUpdateAcceptedEventAttributes?.acceptedRequest;
  const updateId = request?.meta?.updateId ?? '';
  if (request === undefined || !reapplyUpdates || run.updates.named(updateId) !== undefined) return;
  const id = appendEvent(run, {
    eventType: EventType.WorkflowExecutionUpdateAdmitted,
    workflowExecutionUpdateAdmittedEventAttributes: { request, origin: UpdateAdmittedEventOrigin.Reapply },
  });
  run.updates.put(PendingUpdate.create({ id, updateId, requestId: request.requestId }));
}
