// Who may start a run under a workflow id that is, or has been, in use.

import { status } from '@grpc/grpc-js';
import {
  EventType,
  NamespaceState,
  WorkflowExecutionAlreadyStartedFailure,
  WorkflowExecutionStatus,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
  type WorkflowOnConflictOptions,
} from '../../../proto/generated/api.ts';
import type { Receipt } from '../../../proto/generated/records.ts';
import { namespaceDeprecated, namespaceNotFound, pack, quote, ServiceError } from '../../common/errors.ts';
import { recordEvent } from './buffer.ts';
import { terminateRun } from './close.ts';
import { SERVER_IDENTITY } from './events.ts';
import { textPayloads } from './failures.ts';
import { addHook } from './hooks.ts';
import { beginRun, createRun, type RunOrigin } from './new-run.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';
import type { RunPlan } from './run-plan.ts';
import { deliverSignal, recordSignal, type Signal } from './signals.ts';
import { isLimited } from './tickets.ts';
import type { Workflow } from './workflow.ts';
import { ensureWorkflowTask, handOver, type StartedWorkflowTask, startWorkflowTask } from './workflow-task.ts';

/** An eager task starts in the commit that creates its run, right after its Scheduled event. */
const EAGER_STARTED_EVENT_ID = 3;

export interface IdPolicies {
  readonly reusePolicy: WorkflowIdReusePolicy;
  readonly conflictPolicy: WorkflowIdConflictPolicy;
}

export interface Start extends IdPolicies {
  readonly plan: RunPlan;
  readonly origin: Omit<RunOrigin, 'runId'>;
  readonly onConflict?: WorkflowOnConflictOptions;
}

export interface StartResult {
  readonly runId: string;
  readonly firstRunId: string;
  /** False if the request was given a run that existed already. */
  readonly started: boolean;
  /** True if the request had taken effect before. */
  readonly repeated: boolean;
  readonly eagerTask?: StartedWorkflowTask;
}

export function startWorkflow(workflow: Workflow, start: Start): StartResult {
  const key = receiptKey.start(start.origin.requestId ?? '');
  const receipt = workflow.receipts.get(key);
  if (receipt !== undefined) return { ...repeatOf(receipt), eagerTask: unansweredEagerTask(workflow, start, receipt) };

  const existing = runToUse(workflow, start);
  if (existing !== undefined) {
    attachRequest(existing, start);
    addHook(existing, start.plan.searchAttributes);
    return conclude(existing, key, false);
  }
  const eager = isEager(start) && !isLimited(workflow.context.namespace, start.plan);
  const run = displaceRun(workflow, start.plan, { ...start.origin, eager });
  beginRun(run);
  const result = conclude(run, key, true);
  if (!eager) return result;
  return { ...result, eagerTask: startWorkflowTask(run, { identity: start.origin.identity ?? '', isCaughtUp: false }) };
}

export function signalWithStart(workflow: Workflow, start: Start, signal: Signal): StartResult {
  const key = receiptKey.signal(signal.requestId);
  const receipt = workflow.receipts.get(key);
  if (receipt !== undefined) return repeatOf(receipt);

  const existing = runToUse(workflow, start);
  if (existing !== undefined) {
    deliverSignal(existing, signal);
    addHook(existing, start.plan.searchAttributes);
    // Unlike a plain signal, this one ends a start delay.
    ensureWorkflowTask(existing);
    return conclude(existing, key, false);
  }
  const run = displaceRun(workflow, start.plan, start.origin);
  recordSignal(run, signal);
  beginRun(run);
  return conclude(run, key, true);
}

function repeatOf({ runId, firstRunId, started }: Receipt): StartResult {
  return { runId, firstRunId: firstRunId || runId, started, repeated: true };
}

/** The first reply to an eager start may have been lost, and without this the run would wait for its task to time out. */
function unansweredEagerTask(workflow: Workflow, start: Start, receipt: Receipt): StartedWorkflowTask | undefined {
  const run = workflow.currentRun(receipt.runId);
  const task = run?.state.task;
  if (run === undefined || task?.startedEventId !== EAGER_STARTED_EVENT_ID) return undefined;
  // A run with a ticket was not started eagerly, so a worker that polled has this task.
  if (workflow.tickets.size > 0) return undefined;
  return receipt.started && isEager(start) ? handOver(run, task, false) : undefined;
}

function isEager({ plan, origin }: Start): boolean {
  const mustWait = plan.cronSchedule !== '' || (origin.delayMs ?? 0) > 0;
  return origin.eager === true && !mustWait;
}

function conclude(run: Run, key: string, started: boolean): StartResult {
  const { runId, firstRunId } = run.info;
  run.workflow.receipts.put(key, { runId, firstRunId, started });
  return { runId, firstRunId, started, repeated: false };
}

/** Returns the open run if the request is to use it, undefined if it is to start another, and throws if neither. */
function runToUse(workflow: Workflow, { reusePolicy, conflictPolicy }: IdPolicies): Run | undefined {
  const { run } = workflow;
  if (run === undefined || reusePolicy === WorkflowIdReusePolicy.TerminateIfRunning) return undefined;
  if (run.isOpen) {
    if (conflictPolicy === WorkflowIdConflictPolicy.UseExisting) return run;
    if (conflictPolicy === WorkflowIdConflictPolicy.TerminateExisting) return undefined;
    throw alreadyStarted(run, 'is already running. Use another id, or set workflow_id_conflict_policy');
  }
  const succeeded = run.state.status === WorkflowExecutionStatus.Completed;
  if (reusePolicy === WorkflowIdReusePolicy.RejectDuplicate) {
    throw alreadyStarted(run, 'has already finished, and workflow_id_reuse_policy rejects duplicates');
  }
  if (reusePolicy === WorkflowIdReusePolicy.AllowDuplicateFailedOnly && succeeded) {
    throw alreadyStarted(run, 'has already finished successfully, and workflow_id_reuse_policy asks for a failed one');
  }
  return undefined;
}

function alreadyStarted({ info, workflow }: Run, reason: string): ServiceError {
  const { runId, startRequestId, firstRunId } = info;
  return new ServiceError(
    status.ALREADY_EXISTS,
    `Workflow ${quote(workflow.id)} (run ${runId}) ${reason}.`,
    pack(WorkflowExecutionAlreadyStartedFailure, { runId, startRequestId, firstExecutionRunId: firstRunId }),
  );
}

/** Creates a run, terminating the current one if it is open. */
function displaceRun(workflow: Workflow, plan: RunPlan, origin: Omit<RunOrigin, 'runId'>): Run {
  const { state, name } = workflow.context.namespace;
  if (state === NamespaceState.Deleted) throw namespaceNotFound(name);
  // Workflows that are running may finish, and may need children to do so.
  if (state === NamespaceState.Deprecated && origin.parent === undefined) throw namespaceDeprecated(name);
  const runId = workflow.context.newId();
  if (workflow.run?.isOpen) {
    terminateRun(workflow.run, {
      reason: 'TerminateIfRunning WorkflowIdReusePolicy',
      details: textPayloads(`terminated by new runID: ${runId}`),
      identity: SERVER_IDENTITY,
    });
  }
  return createRun(workflow, plan, { runId, ...origin });
}

/** Starts a child, and returns its run. Undefined if the id is taken. */
export function startChildRun(workflow: Workflow, start: Omit<Start, 'conflictPolicy'>): Run | undefined {
  try {
    runToUse(workflow, { reusePolicy: start.reusePolicy, conflictPolicy: WorkflowIdConflictPolicy.Fail });
  } catch (error) {
    if (error instanceof ServiceError) return undefined;
    throw error;
  }
  const run = displaceRun(workflow, start.plan, start.origin);
  beginRun(run);
  return run;
}

/** The event needs no workflow task, and SDKs that do not know it may skip it. */
function attachRequest(run: Run, { onConflict, origin }: Start): void {
  if (onConflict === undefined) return;
  const attachedRequestId = onConflict.attachRequestId ? origin.requestId : undefined;
  const eventId = recordEvent(run, {
    eventType: EventType.WorkflowExecutionOptionsUpdated,
    workerMayIgnore: true,
    links: onConflict.attachLinks ? origin.links : undefined,
    workflowExecutionOptionsUpdatedEventAttributes: { attachedRequestId },
  });
  if (!attachedRequestId) return;
  run.setProperties({ attachedRequests: { ...run.properties.attachedRequests, [attachedRequestId]: eventId } });
}
