import {
  ContinueAsNewInitiator,
  EventType,
  type Failure,
  type Link,
  type Payloads,
  UserMetadata,
  type WorkflowExecution,
  WorkflowExecutionStatus,
} from '../../../proto/generated/api.ts';
import { type Parent, RunInfo, RunState } from '../../../proto/generated/records.ts';
import { msToDuration, optionalTimestamp } from '../../../proto/time.ts';
import { within } from './activity-commands.ts';
import { cronDelayMs } from './cron.ts';
import { detach } from './detach.ts';
import { appendEncodedEvent, encodeEvent, type NewEvent } from './events.ts';
import { addHook, inheritHooks } from './hooks.ts';
import { listRun, mergeMemo, mergeSearchAttributes } from './properties.ts';
import { Run, SOLE_ITEM } from './run.ts';
import { planFields, type RunPlan } from './run-plan.ts';
import { inheritTicket } from './tickets.ts';
import type { Workflow } from './workflow.ts';
import { scheduleWorkflowTask } from './workflow-task.ts';

/** These runs give up their slot, since they may not go on for a long time. */
const WAITS_BETWEEN_RUNS: readonly (ContinueAsNewInitiator | undefined)[] = [
  ContinueAsNewInitiator.Retry,
  ContinueAsNewInitiator.CronSchedule,
];

/** Where a run comes from. */
export interface RunOrigin {
  readonly runId: string;
  readonly requestId?: string;
  readonly identity?: string;
  /** The wait before the first workflow task. Without one, a cron workflow waits for its next time. */
  readonly delayMs?: number;
  readonly parent?: Parent;
  readonly root?: WorkflowExecution;
  /** The run before this one in its chain. */
  readonly previous?: RunInfo;
  readonly initiator?: ContinueAsNewInitiator;
  readonly attempt?: number;
  readonly continuedFailure?: Failure;
  readonly lastCompletionResult?: Payloads;
  readonly userMetadata?: UserMetadata;
  readonly links?: readonly Link[];
  readonly eager?: boolean;
}

export function freshRunState(): RunState {
  return RunState.create({ status: WorkflowExecutionStatus.Running, nextEventId: 1 });
}

/** Makes a new run current, with its Started event. `beginRun` must follow, after any signal that comes with it. */
export function createRun(workflow: Workflow, plan: RunPlan, origin: RunOrigin): Run {
  const { nowMs } = workflow.context;
  const { runId, previous } = origin;
  const waitsForCron = origin.delayMs === undefined && plan.cronSchedule !== '';
  const delayMs = (waitsForCron ? cronDelayMs(plan.cronSchedule, nowMs, nowMs) : origin.delayMs) ?? 0;
  const executionMs = nowMs + delayMs;
  const executionExpiryMs = previous?.executionExpiryMs ?? expiry(executionMs, plan.executionTimeoutMs);
  const info = RunInfo.create({
    runId,
    firstRunId: previous?.firstRunId ?? runId,
    workflowType: plan.workflowType,
    taskQueue: plan.taskQueue,
    // Tools expect every run to name a request, even one that the server started itself.
    startRequestId: origin.requestId || runId,
    startMs: nowMs,
    executionMs,
    executionTimeoutMs: plan.executionTimeoutMs,
    runTimeoutMs: plan.runTimeoutMs,
    taskTimeoutMs: plan.taskTimeoutMs,
    executionExpiryMs,
    runExpiryMs: within(executionExpiryMs, expiry(executionMs, plan.runTimeoutMs)),
    priority: plan.priority,
    parent: previous?.parent ?? origin.parent,
    root: previous?.root ?? origin.root,
  });
  const run = new Run(workflow, info, freshRunState());
  workflow.replaceRun(run);
  if (previous !== undefined && !WAITS_BETWEEN_RUNS.includes(origin.initiator)) inheritTicket(run);
  if (previous !== undefined) inheritHooks(run, workflow.findRun(previous.runId));

  const initiator = waitsForCron ? ContinueAsNewInitiator.CronSchedule : undefined;
  const event = encodeEvent(startedEvent(run, plan, { initiator, ...origin, delayMs }), 1, nowMs);
  appendEncodedEvent(run, event);
  adoptPlan(run, plan, origin.userMetadata, event);
  return run;
}

export function expiry(fromMs: number, timeoutMs: number): number {
  return timeoutMs === 0 ? 0 : fromMs + timeoutMs;
}

/** Keeps the parts of the Started event that the run will need again. */
export function adoptPlan(run: Run, plan: RunPlan, userMetadata: UserMetadata | undefined, event: Uint8Array): void {
  mergeMemo(run, plan.memo);
  mergeSearchAttributes(run, plan.searchAttributes);
  addHook(run, plan.searchAttributes);
  if (userMetadata !== undefined) run.setProperties({ userMetadata: detach(UserMetadata, userMetadata) });
  if (plan.retryPolicy !== undefined || plan.cronSchedule !== '') run.repeatTemplate.put({ id: SOLE_ITEM, event });
}

export function beginRun(run: Run): void {
  if (run.info.executionMs > run.context.nowMs) run.set({ awaitsFirstTask: true });
  else scheduleWorkflowTask(run);
  listRun(run.workflow, run);
}

function startedEvent({ info, workflow, context }: Run, plan: RunPlan, origin: RunOrigin): NewEvent {
  const { parent } = info;
  return {
    eventType: EventType.WorkflowExecutionStarted,
    userMetadata: origin.userMetadata,
    links: origin.links,
    workflowExecutionStartedEventAttributes: {
      workflowId: workflow.id,
      identity: origin.identity,
      attempt: origin.attempt ?? 1,
      initiator: origin.initiator,
      originalExecutionRunId: info.runId,
      firstExecutionRunId: info.firstRunId,
      continuedExecutionRunId: origin.previous?.runId,
      continuedFailure: origin.continuedFailure,
      lastCompletionResult: origin.lastCompletionResult,
      firstWorkflowTaskBackoff: msToDuration(origin.delayMs ?? 0),
      workflowExecutionExpirationTime: optionalTimestamp(info.executionExpiryMs),
      eagerExecutionAccepted: origin.eager,
      rootWorkflowExecution: info.root,
      parentWorkflowNamespace: parent && context.namespace.name,
      parentWorkflowNamespaceId: parent && context.namespace.id,
      parentWorkflowExecution: parent && { workflowId: parent.workflowId, runId: parent.runId },
      parentInitiatedEventId: parent?.initiatedEventId,
      ...planFields(plan),
    },
  };
}
