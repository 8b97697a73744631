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
import {
  PeerCalls,
  type ScheduledCheck,
  ScheduledRunNews,
  type ScheduledStart,
  type ScheduledStartOutcome,
} from '../../proto/generated/peers.ts';
import type { ScheduledAction, ScheduleRecord } from '../../proto/generated/records.ts';
import { type Cluster, routed } from '../common/cluster.ts';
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
import type { RunNews } from '../schedules/machine/runs.ts';
import { Schedules } from '../schedules/schedules.ts';
import type { ScheduledWorkflows } from '../schedules/workflows.ts';
import { shardOf, workflowKey } from '../store/keys.ts';
import { type ScheduleStore, scheduleKey } from '../store/schedule-store.ts';
import type { Services } from './services.ts';

const IDENTITY = 'perdure-scheduler';
const FINAL_REFUSALS = [status.INVALID_ARGUMENT, status.FAILED_PRECONDITION, status.NOT_FOUND];
const DELETED: RunNews = { status: WorkflowExecutionStatus.Unspecified };
/** Bounds the walk along a chain that another has replaced under the same workflow id. */
const LONGEST_WALK = 100;

export function createSchedules(
  store: ScheduleStore,
  dependencies: Pick<Services, 'history' | 'cluster' | 'namespaces' | 'limits' | 'clock' | 'realClock' | 'logger'>,
  afterTurn?: () => void,
): Schedules {
  const { history, cluster, ...common } = dependencies;
  const workflows = workflowsOfAnyNode(history, cluster);
  return new Schedules({ ...common, ownership: cluster.ownership, workflows, afterTurn, store });
}

function workflowsOfAnyNode(history: History, cluster: Cluster): ScheduledWorkflows {
  const { StartScheduled, CheckScheduled } = PeerCalls.methods;
  const start = routed(cluster, StartScheduled, (request) => startAction(history, request));
  const check = routed(cluster, CheckScheduled, (request) => checkRun(history, request).then(ScheduledRunNews.create));
  const stillHolds = ({ namespaceId, scheduleId }: ScheduleRecord): (() => boolean) => {
    const shard = shardOf(scheduleKey(namespaceId, scheduleId));
    return () => cluster.ownership.owns(shard);
  };
  return {
    async start(schedule, action) {
      const shard = shardOf(workflowKey(schedule.namespaceId, action.workflowId));
      const { runId, refusal } = await start(shard, { schedule, action }, stillHolds(schedule));
      if (runId !== '') return { kind: 'started', runId };
      return refusal === '' ? { kind: 'taken' } : { kind: 'refused', reason: refusal };
    },
    check(schedule, { workflowId, runId: firstRunId }, stop) {
      const { namespaceId, scheduleId } = schedule;
      const request = { namespaceId, scheduleId, workflowId, firstRunId, stop: stop ?? '' };
      return check(shardOf(workflowKey(namespaceId, workflowId)), request, stillHolds(schedule));
    },
  };
}

async function startAction(history: History, request: ScheduledStart): Promise<ScheduledStartOutcome> {
  const schedule = request.schedule as ScheduleRecord;
  const action = request.action as ScheduledAction;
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
    return { runId, refusal: '' };
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    if (error.code === status.ALREADY_EXISTS) return { runId: '', refusal: '' };
    if (FINAL_REFUSALS.includes(error.code)) return { runId: '', refusal: error.message };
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
  { namespaceId, scheduleId, workflowId, firstRunId, stop }: ScheduledCheck,
): Promise<RunNews> {
  const ref = workflowRef(namespaceId, workflowId);
  let wantedId = firstRunId;
  for (let walked = 0; walked < LONGEST_WALK; walked++) {
    const found = await engine.transact(ref, {
      runIds: [wantedId],
      apply: (workflow) => {
        const isCurrent = workflow.run?.info.firstRunId === firstRunId;
        if (isCurrent && stop !== '') stopRun(workflow, stop as Stop, scheduleId);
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
