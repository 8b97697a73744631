// A worker's answer to a workflow task.

import {
  EventType,
  type RespondWorkflowTaskCompletedRequest,
  type RespondWorkflowTaskFailedRequest,
  WorkflowTaskFailedCause,
} from '../../../proto/generated/api.ts';
import { type WorkflowTask, WorkflowTaskKind } from '../../../proto/generated/records.ts';
import { durationToMs } from '../../../proto/time.ts';
import { invalidArgument, notFound, type ServiceError } from '../../common/errors.ts';
import { LONGEST_DURATION_MS } from '../../common/validation.ts';
import { type StartedActivity, startActivity } from './activities.ts';
import { flushBuffer } from './buffer.ts';
import { noteBuildId } from './build-ids.ts';
import { CommandError, type Completion } from './command-context.ts';
import { applyCommands, checkCommandSequence } from './commands.ts';
import { appendEvent } from './events.ts';
import { serverFailure } from './failures.ts';
import { answerQueries, releaseQueries } from './queries.ts';
import type { Run } from './run.ts';
import { storeTaskEvents } from './task-events.ts';
import { findWaitingTask } from './task-offers.ts';
import { abortSentUpdates, hasUnsentUpdates, isRejection, rejectIgnoredUpdates } from './update-messages.ts';
import {
  failWorkflowTask,
  requireHeldTask,
  type StartedWorkflowTask,
  scheduleWorkflowTask,
  startWorkflowTask,
  timeOutWorkflowTask,
} from './workflow-task.ts';

const DEFAULT_STICKY_TIMEOUT_MS = 5000;
/** How long heartbeats alone can keep a task alive. */
const LONGEST_HEARTBEATING_MS = 30 * 60_000;
/** A discarded task's events are sent to the worker again with the next, so there must not be many. */
const MAX_EVENTS_TO_DISCARD = 10;

export interface CompletionResult {
  /** The task failed instead. That is committed, and then the worker gets this error. */
  readonly error?: ServiceError;
  readonly nextTask?: StartedWorkflowTask;
  readonly eagerActivities?: readonly StartedActivity[];
  /** The task was discarded, and the worker must rewind to this event. */
  readonly resetEventId?: number;
}

type Request = RespondWorkflowTaskCompletedRequest;

export function completeWorkflowTask(run: Run, startId: string, request: Request): CompletionResult {
  const task = requireHeldTask(run, startId);
  checkCommandSequence(request.commands);
  if (isBareHeartbeat(request) && run.context.nowMs > task.originalScheduledMs + LONGEST_HEARTBEATING_MS) {
    timeOutWorkflowTask(run, task);
    return { error: notFound('The workflow task has sent only heartbeats for 30 minutes, and has timed out.') };
  }
  const savepoint = run.workflow.journal.savepoint();
  try {
    return applyCompletion(run, task, request);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    run.workflow.journal.rollBack(savepoint);
    return { error: refuseCommands(run, task, request, error) };
  }
}

function isBareHeartbeat(request: Request): boolean {
  return request.forceCreateNewWorkflowTask && request.commands.length === 0 && request.messages.length === 0;
}

function applyCompletion(run: Run, task: WorkflowTask, request: Request): CompletionResult {
  const { identity, forceCreateNewWorkflowTask: isHeartbeat } = request;
  const discard = canDiscard(run, task, request);
  if (discard) run.setInMemory({ task: undefined });
  const completion: Completion = {
    run,
    identity,
    completedEventId: discard ? 0 : recordCompletion(run, task, request),
    lastUnseenBufferId: run.state.lastBufferedId,
    eagerActivityIds: [],
    startedChildIds: new Set(),
    memoUpserts: new Map(),
  };
  const stickyQueue = request.stickyAttributes?.workerTaskQueue?.name ?? '';
  const askedTimeoutMs = durationToMs(request.stickyAttributes?.scheduleToStartTimeout);
  const stickyTimeoutMs =
    askedTimeoutMs > 0 ? Math.min(askedTimeoutMs, LONGEST_DURATION_MS) : DEFAULT_STICKY_TIMEOUT_MS;
  run.setInMemory({ stickyQueue, stickyTimeoutMs: stickyQueue === '' ? 0 : stickyTimeoutMs });

  answerQueries(run, request.queryResults);
  applyCommands(completion, request.commands, request.messages);
  if (!run.isOpen) return {};
  if (!isHeartbeat) rejectIgnoredUpdates(run);

  const resetEventId = discard ? run.state.lastStartedEventId : undefined;
  const eagerActivities = completion.eagerActivityIds
    .filter((id) => findWaitingTask(run, id) !== undefined)
    .map((id) => startActivity(run, id, identity));
  scheduleNextTask(run, task, request);
  if (run.state.task === undefined) releaseQueries(run);
  if (run.state.task === undefined || !request.returnNewWorkflowTask) return { eagerActivities, resetEventId };
  const nextTask = startWorkflowTask(run, { identity, isCaughtUp: true, followsHeartbeat: isHeartbeat });
  return { eagerActivities, resetEventId, nextTask };
}

/** A speculative task that only rejects updates leaves no trace. */
function canDiscard(run: Run, task: WorkflowTask, request: Request): boolean {
  if (task.kind !== WorkflowTaskKind.Speculative || request.forceCreateNewWorkflowTask) return false;
  if (request.commands.length > 0 || !request.messages.every(isRejection)) return false;
  // Whatever follows the last task's Completed event reached the worker with this task, and would reach it twice.
  const eventsSent = run.state.nextEventId - run.state.lastStartedEventId - 2;
  return eventsSent <= (request.capabilities?.discardSpeculativeWorkflowTaskWithEvents ? MAX_EVENTS_TO_DISCARD : 0);
}

function recordCompletion(run: Run, task: WorkflowTask, request: Request): number {
  const { scheduledEventId, startedEventId } = task;
  const { identity, binaryChecksum, sdkMetadata, meteringMetadata } = request;
  // To a server without worker versioning, SDKs send their build id as a checksum. On replay they read only this field.
  const workerVersion = request.workerVersionStamp ?? (binaryChecksum ? { buildId: binaryChecksum } : undefined);
  noteBuildId(run, workerVersion?.buildId);
  storeTaskEvents(run);
  run.set({ task: undefined, taskFailures: 0, closeAttempted: false, lastStartedEventId: startedEventId });
  return appendEvent(run, {
    eventType: EventType.WorkflowTaskCompleted,
    workflowTaskCompletedEventAttributes: {
      scheduledEventId,
      startedEventId,
      identity,
      binaryChecksum,
      workerVersion,
      sdkMetadata,
      meteringMetadata,
    },
  });
}

function scheduleNextTask(run: Run, task: WorkflowTask, request: Request): void {
  const hasEvents = flushBuffer(run);
  if (hasEvents || request.forceCreateNewWorkflowTask) {
    scheduleWorkflowTask(run, isBareHeartbeat(request) ? { originalScheduledMs: task.originalScheduledMs } : {});
  } else if (hasUnsentUpdates(run)) {
    scheduleWorkflowTask(run, { speculative: request.returnNewWorkflowTask });
  }
}

function refuseCommands(run: Run, task: WorkflowTask, request: Request, error: CommandError): ServiceError {
  const cause = error.failedCause;
  const isUnhandled = cause === WorkflowTaskFailedCause.UnhandledCommand;
  // SDKs compare the message with "UnhandledCommand".
  const message = isUnhandled ? WorkflowTaskFailedCause[cause] : `${WorkflowTaskFailedCause[cause]}: ${error.message}`;
  if (!isUnhandled) abortSentUpdates(run);
  // A repeat offender keeps its task until that times out. A new task at once would make worker and server spin.
  if (task.attempt > 1 && !isUnhandled) return invalidArgument(message);
  const { identity, binaryChecksum } = request;
  failWorkflowTask(run, task, { cause, failure: serverFailure(message, false), identity, binaryChecksum });
  if (isUnhandled) run.set({ closeAttempted: true });
  scheduleWorkflowTask(run);
  return invalidArgument(message);
}

export function reportWorkflowTaskFailure(
  run: Run,
  startId: string,
  report: Pick<RespondWorkflowTaskFailedRequest, 'cause' | 'failure' | 'identity' | 'binaryChecksum'>,
): void {
  const { cause, failure, identity, binaryChecksum } = report;
  const task = requireHeldTask(run, startId);
  // SDKs report this on every attempt, and it cannot pass by itself: let the task time out, as in refuseCommands.
  if (task.attempt > 1 && cause === WorkflowTaskFailedCause.GrpcMessageTooLarge) return;
  failWorkflowTask(run, task, { cause, failure, identity, binaryChecksum });
  scheduleWorkflowTask(run);
}
