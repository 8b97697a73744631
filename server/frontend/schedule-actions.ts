// What schedules do to workflows: start them, follow them and stop them.
import { status } from '@grpc/grpc-js';
import {
  type HistoryEvent,
  type Payload,
  ScheduleOverlapPolicy,
  TimeoutType,
  WorkflowExecutionStatus,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
} from '../../proto/generated/api.ts';
import type { ScheduledAction, ScheduledRun, ScheduleRecord } from '../../proto/generated/records.ts';
import { quote, ServiceError } from '../common/errors.ts';
import type { History } from '../history/history.ts';
import { terminateRun } from '../history/run/close.ts';
import { timeoutFailure } from '../history/run/failures.ts';
import { receiptKey } from '../history/run/receipts.ts';
import { checkPlan } from '../history/run/run-plan.ts';
import { requestCancel } from '../history/run/signals.ts';
import { type Start, startWorkflow } from '../history/run/start.ts';
import type { Context, Workflow } from '../history/run/workflow.ts';
import { workflowRef } from '../history/workflow-ref.ts';
import type { Stop } from '../schedules/machine/overlap.ts';
import type { RunNews, StartOutcome } from '../schedules/machine/runs.ts';
import { Schedules } from '../schedules/schedules.ts';
import type { ScheduledWorkflows } from '../schedules/workflows.ts';
import type { Database } from '../store/database.ts';
import { ScheduleStore } from '../store/schedule-store.ts';
import type { Services } from './services.ts';

const IDENTITY = 'perdure-scheduler';
const FINAL_REFUSALS = [status.INVALID_ARGUMENT, status.FAILED_PRECONDITION, status.NOT_FOUND];
const DELETED: RunNews = { status: WorkflowExecutionStatus.Unspecified };
/** Bounds the walk along a chain that another has replaced under the same workflow id. */
const LONGEST_WALK = 100;

export function createSchedules(
  database: Database,
  { history, ...common }: Pick<Services, 'history' | 'namespaces' | 'limits' | 'clock' | 'realClock' | 'logger'>,
  afterTurn?: () => void,
): Schedules {
  const workflows: ScheduledWorkflows = {
    start: (schedule, action) => startAction(history, schedule, action),
    check: (schedule, run, stop) => checkRun(history, schedule, run, stop),
  };
  return new Schedules({ ...common, workflows, afterTurn, store: new ScheduleStore(database) });
}

async function startAction(history: History, schedule: ScheduleRecord, action: ScheduledAction): Promise<StartOutcome> {
  const requestId = `schedule/${schedule.instanceId}/${action.number}`;
  const key = receiptKey.start(requestId);
  try {
    const { runId } = await history.engine.transact(workflowRef(schedule.namespaceId, action.workflowId), {
      mayCreate: true,
      receiptKeys: () => [key],
      // The receipt comes first: a start that succeeded before a crash might no longer pass the checks.
      apply: (workflow): { runId: string } =>
        workflow.receipts.get(key) ?? startWorkflow(workflow, startOf(schedule, action, requestId, workflow.context)),
    });
    return { kind: 'started', runId };
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    if (error.code === status.ALREADY_EXISTS) return { kind: 'taken' };
    if (FINAL_REFUSALS.includes(error.code)) return { kind: 'refused', reason: error.message };
    throw error;
  }
}

function startOf(schedule: ScheduleRecord, action: ScheduledAction, requestId: string, context: Context): Start {
  const { workflow, scheduleId, lastResult, lastFailure } = schedule;
  const indexedFields = {
    ...workflow?.searchAttributes?.indexedFields,
    TemporalScheduledById: jsonPayload(scheduleId),
    TemporalScheduledStartTime: jsonPayload(new Date(action.nominalMs).toISOString().replace('.000', '')),
  };
  const isSequential = action.overlapPolicy !== ScheduleOverlapPolicy.AllowAll;
  const inherited = isSequential ? { lastCompletionResult: lastResult, continuedFailure: lastFailure } : {};
  return {
    reusePolicy: WorkflowIdReusePolicy.AllowDuplicate,
    conflictPolicy: WorkflowIdConflictPolicy.Fail,
    plan: checkPlan({ ...workflow, searchAttributes: { indexedFields } }, context),
    origin: { requestId, identity: IDENTITY, userMetadata: workflow?.userMetadata, ...inherited },
  };
}

function jsonPayload(text: string): Payload {
  const metadata = { encoding: Buffer.from('json/plain') };
  return { metadata, data: Buffer.from(JSON.stringify(text)), externalPayloads: [] };
}

async function checkRun(
  { engine, events }: History,
  { namespaceId, scheduleId }: ScheduleRecord,
  { workflowId, runId: firstRunId }: ScheduledRun,
  stop: Stop | undefined,
): Promise<RunNews> {
  const ref = workflowRef(namespaceId, workflowId);
  let wantedId = firstRunId;
  for (let walked = 0; walked < LONGEST_WALK; walked++) {
    const found = await engine.transact(ref, {
      runIds: [wantedId],
      apply: (workflow) => {
        const isCurrent = workflow.run?.info.firstRunId === firstRunId;
        if (isCurrent && stop !== undefined) stopRun(workflow, stop, scheduleId);
        const run = workflow.findRun(isCurrent ? '' : wantedId);
        return run && { runId: run.info.runId, status: run.state.status, lastEventId: run.state.nextEventId - 1 };
      },
    });
    if (found === undefined) return DELETED;
    if (found.status === WorkflowExecutionStatus.Running) return { status: found.status };
    const closing = await events.readEvent({ key: ref.key, runId: found.runId }, found.lastEventId);
    wantedId = successorOf(closing);
    if (wantedId === '') return endingOf(found.status, closing);
  }
  return DELETED;
}

function stopRun({ run }: Workflow, stop: Stop, scheduleId: string): void {
  if (!run?.isOpen) return;
  const reason = `The next action of schedule ${quote(scheduleId)} is due`;
  if (stop === 'terminate') terminateRun(run, { reason, identity: IDENTITY });
  else requestCancel(run, { attributes: { cause: reason, identity: IDENTITY }, links: [] });
}

function successorOf(closing: HistoryEvent): string {
  const attributes =
    closing.workflowExecutionContinuedAsNewEventAttributes ??
    closing.workflowExecutionFailedEventAttributes ??
    closing.workflowExecutionTimedOutEventAttributes ??
    closing.workflowExecutionCompletedEventAttributes;
  return attributes?.newExecutionRunId ?? '';
}

function endingOf(runStatus: WorkflowExecutionStatus, closing: HistoryEvent): RunNews {
  if (runStatus === WorkflowExecutionStatus.TimedOut) {
    return { status: runStatus, failure: timeoutFailure('workflow timeout', TimeoutType.StartToClose) };
  }
  return {
    status: runStatus,
    result: closing.workflowExecutionCompletedEventAttributes?.result,
    failure: closing.workflowExecutionFailedEventAttributes?.failure,
  };
}
