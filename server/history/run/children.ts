// The parent's side of a child workflow. The child's side is in deliveries.ts.

import {
  EventType,
  Header,
  HistoryEvent,
  ParentClosePolicy,
  type StartChildWorkflowExecutionCommandAttributes,
  StartChildWorkflowExecutionFailedCause,
  WorkflowIdReusePolicy,
  WorkflowTaskFailedCause,
} from '../../../proto/generated/api.ts';
import { OutboxKind, type OutboxMessage, PendingChild } from '../../../proto/generated/records.ts';
import { unimplemented } from '../../common/errors.ts';
import { inheritPriority } from '../../common/priority.ts';
import { knownEnum, requiredId } from '../../common/validation.ts';
import { recordEvent } from './buffer.ts';
import { appendCommandEvent, type CommandContext, checkPendingLimit, checkSameNamespace } from './command-context.ts';
import { detach } from './detach.ts';
import type { NewEvent } from './events.ts';
import type { Run } from './run.ts';
import { checkPlan, planFields } from './run-plan.ts';

export function initiateChild(context: CommandContext, command: StartChildWorkflowExecutionCommandAttributes): void {
  const { run } = context;
  const { limits, namespace } = run.context;
  checkSameNamespace(run, command.namespace);
  if (command.versioningOverride !== undefined) throw unimplemented('versioning_override (worker versioning)');
  const workflowId = requiredId('workflow_id', command.workflowId, limits);
  const plan = checkPlan(command, run.context, { taskQueue: run.info.taskQueue });
  const closePolicy = knownEnum('parent_close_policy', command.parentClosePolicy, ParentClosePolicy);
  const reusePolicy = knownEnum('workflow_id_reuse_policy', command.workflowIdReusePolicy, WorkflowIdReusePolicy);
  checkPendingLimit(
    run,
    run.children.size,
    'pendingChildren',
    WorkflowTaskFailedCause.PendingChildWorkflowsLimitExceeded,
  );
  const { bytes } = appendCommandEvent(context, {
    eventType: EventType.StartChildWorkflowExecutionInitiated,
    startChildWorkflowExecutionInitiatedEventAttributes: {
      namespace: namespace.name,
      namespaceId: namespace.id,
      workflowId,
      parentClosePolicy: closePolicy || ParentClosePolicy.Terminate,
      workflowIdReusePolicy: reusePolicy || WorkflowIdReusePolicy.AllowDuplicate,
      control: command.control,
      inheritBuildId: command.inheritBuildId,
      workflowTaskCompletedEventId: context.completedEventId,
      ...planFields(plan),
    },
  });
  const event = HistoryEvent.decode(bytes);
  trackChild(run, event);
  sendChildStart(run, event, bytes);
  context.startedChildIds.add(workflowId);
}

export function trackChild(run: Run, event: HistoryEvent): void {
  const initiated = event.startChildWorkflowExecutionInitiatedEventAttributes;
  if (initiated === undefined) return;
  const { workflowId, parentClosePolicy: closePolicy } = initiated;
  const header = detach(Header, initiated.header);
  const workflowType = initiated.workflowType?.name ?? '';
  run.children.put(PendingChild.create({ id: event.eventId, workflowId, workflowType, closePolicy, header }));
}

export function sendChildStart(run: Run, event: HistoryEvent, bytes: Uint8Array): void {
  const initiated = event.startChildWorkflowExecutionInitiatedEventAttributes;
  const { workflow, info } = run;
  workflow.send({
    kind: OutboxKind.StartChild,
    targetWorkflowId: initiated?.workflowId,
    originRunId: run.originOf(event.eventId),
    initiatedEventId: event.eventId,
    event: bytes,
    root: info.root ?? { workflowId: workflow.id, runId: info.runId },
    priority: inheritPriority(info.priority, initiated?.priority),
  });
}

/** For a child that may have closed, and reported it, before this run knew of it. */
export function sendChildCheck(run: Run, child: PendingChild): void {
  run.workflow.send({ ...addressOf(run, child), kind: OutboxKind.CheckChild, childFirstRunId: child.runId });
}

function addressOf(run: Run, child: PendingChild): Partial<OutboxMessage> {
  return { targetWorkflowId: child.workflowId, originRunId: run.originOf(child.id), initiatedEventId: child.id };
}

function namesOf(
  run: Run,
  child: PendingChild,
): { namespace: string; namespaceId: string; workflowType: { name: string } } {
  const { name, id } = run.context.namespace;
  return { namespace: name, namespaceId: id, workflowType: { name: child.workflowType } };
}

export function recordChildStarted(run: Run, child: PendingChild, runId: string): PendingChild {
  if (child.runId !== '') return child;
  const startedEventId = recordEvent(run, {
    eventType: EventType.ChildWorkflowExecutionStarted,
    childWorkflowExecutionStartedEventAttributes: {
      initiatedEventId: child.id,
      workflowExecution: { workflowId: child.workflowId, runId },
      header: child.header,
      ...namesOf(run, child),
    },
  });
  return run.children.put({ ...child, runId, startedEventId, header: undefined });
}

export function recordChildRefused(run: Run, child: PendingChild, initiatedEvent: HistoryEvent): void {
  const initiated = initiatedEvent.startChildWorkflowExecutionInitiatedEventAttributes;
  run.children.delete(child.id);
  recordEvent(run, {
    eventType: EventType.StartChildWorkflowExecutionFailed,
    startChildWorkflowExecutionFailedEventAttributes: {
      ...namesOf(run, child),
      workflowId: child.workflowId,
      cause: StartChildWorkflowExecutionFailedCause.WorkflowAlreadyExists,
      control: initiated?.control,
      initiatedEventId: child.id,
    },
  });
}

export interface ChildEnd {
  readonly firstRunId: string;
  readonly lastRunId: string;
  /** Undefined if the child has been deleted, which counts as terminated. */
  readonly lastEvent: HistoryEvent | undefined;
}

export function recordChildClosed(run: Run, pending: PendingChild, end: ChildEnd): void {
  // A quick child can report its end before the parent has heard of its start.
  const child = recordChildStarted(run, pending, end.firstRunId);
  run.children.delete(child.id);
  recordEvent(run, childClosedEvent(run, child, end));
}

function childClosedEvent(run: Run, child: PendingChild, { lastRunId, lastEvent }: ChildEnd): NewEvent {
  const common = {
    workflowExecution: { workflowId: child.workflowId, runId: lastRunId },
    initiatedEventId: child.id,
    startedEventId: child.startedEventId,
    ...namesOf(run, child),
  };
  const completed = lastEvent?.workflowExecutionCompletedEventAttributes;
  if (completed !== undefined) {
    return {
      eventType: EventType.ChildWorkflowExecutionCompleted,
      childWorkflowExecutionCompletedEventAttributes: { result: completed.result, ...common },
    };
  }
  const failed = lastEvent?.workflowExecutionFailedEventAttributes;
  if (failed !== undefined) {
    return {
      eventType: EventType.ChildWorkflowExecutionFailed,
      childWorkflowExecutionFailedEventAttributes: {
        ...common,
        failure: failed.failure,
        retryState: failed.retryState,
      },
    };
  }
  const canceled = lastEvent?.workflowExecutionCanceledEventAttributes;
  if (canceled !== undefined) {
    return {
      eventType: EventType.ChildWorkflowExecutionCanceled,
      childWorkflowExecutionCanceledEventAttributes: { ...common, details: canceled.details },
    };
  }
  const timedOut = lastEvent?.workflowExecutionTimedOutEventAttributes;
  if (timedOut !== undefined) {
    return {
      eventType: EventType.ChildWorkflowExecutionTimedOut,
      childWorkflowExecutionTimedOutEventAttributes: { ...common, retryState: timedOut.retryState },
    };
  }
  return {
    eventType: EventType.ChildWorkflowExecutionTerminated,
    childWorkflowExecutionTerminatedEventAttributes: common,
  };
}

export function applyClosePolicies(run: Run, isInherited?: (initiatedEventId: number) => boolean): void {
  const { workflow } = run;
  const doomed = run.children.all().filter(({ id, closePolicy }) => {
    return closePolicy !== ParentClosePolicy.Abandon && !isInherited?.(id);
  });
  if (doomed.length === 0) return;
  // A child that has yet to start is not started only to be stopped. The policy is sent all the same, because the
  // start may be on its way.
  const doomedIds = new Set(doomed.map((child) => child.id));
  for (const { id, kind, originRunId, initiatedEventId } of workflow.outbox.all()) {
    const isOurs = kind === OutboxKind.StartChild && originRunId === run.originOf(initiatedEventId);
    if (isOurs && doomedIds.has(initiatedEventId)) workflow.outbox.delete(id);
  }
  for (const child of doomed) {
    const kind =
      child.closePolicy === ParentClosePolicy.RequestCancel ? OutboxKind.CancelChild : OutboxKind.TerminateChild;
    workflow.send({ kind, ...addressOf(run, child) });
  }
}
