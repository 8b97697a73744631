import type { Init } from '../../../proto/codec.ts';
import {
  type DescribeWorkflowExecutionResponse,
  EventType,
  type PendingActivityInfo,
  PendingActivityState,
  type PendingWorkflowTaskInfo,
  PendingWorkflowTaskState,
  type RequestIdInfo,
  type WorkflowExecutionInfo,
} from '../../../proto/generated/api.ts';
import {
  ActivityStage,
  type PendingActivity,
  type RunSummary,
  type WorkflowTask,
} from '../../../proto/generated/records.ts';
import { msToDuration, msToTimestamp, optionalTimeout, optionalTimestamp } from '../../../proto/time.ts';
import { isPaused, shownStatus } from '../../common/run-status.ts';
import { BUFFERED } from './buffer.ts';
import { searchAttributesWithBuilds } from './build-ids.ts';
import { describeHooks } from './describe-hooks.ts';
import { expiry } from './new-run.ts';
import type { RunView } from './run.ts';
import { withSlotWaits } from './slot-waits.ts';
import { normalQueue } from './task-events.ts';
import type { Workflow } from './workflow.ts';

export function describeRun(workflow: Workflow, runId: string): Init<DescribeWorkflowExecutionResponse> {
  const view = workflow.requireRun(runId);
  const { info, state, properties } = view;
  const run = workflow.currentRun(runId);
  const pause = isPaused(state) ? state.pause : undefined;
  return {
    executionConfig: {
      taskQueue: normalQueue(info.taskQueue),
      workflowExecutionTimeout: optionalTimeout(info.executionTimeoutMs),
      workflowRunTimeout: optionalTimeout(info.runTimeoutMs),
      defaultWorkflowTaskTimeout: msToDuration(info.taskTimeoutMs),
      userMetadata: properties.userMetadata,
    },
    workflowExecutionInfo: withSlotWaits(executionInfo(workflow.namespaceId, workflow.id, view), run),
    pendingActivities: run?.activities.all().map((activity) => activityInfo(activity, workflow.context.nowMs)),
    pendingChildren: run?.children.all().map((child) => ({
      workflowId: child.workflowId,
      runId: child.runId,
      workflowTypeName: child.workflowType,
      initiatedId: child.id,
      parentClosePolicy: child.closePolicy,
    })),
    callbacks: describeHooks(workflow, view),
    pendingWorkflowTask: state.task && taskInfo(state.task),
    workflowExtendedInfo: {
      executionExpirationTime: optionalTimestamp(info.executionExpiryMs),
      runExpirationTime: optionalTimestamp(info.runExpiryMs),
      cancelRequested: state.cancelRequested,
      originalStartTime: msToTimestamp(info.originalStartMs || info.startMs),
      lastResetTime: info.originalStartMs === 0 ? undefined : msToTimestamp(info.startMs),
      resetRunId: state.resetRunId,
      requestIdInfos: requestIdInfos(view),
      pauseInfo: pause && { identity: pause.identity, reason: pause.reason, pausedTime: msToTimestamp(pause.atMs) },
    },
  };
}

function executionInfo(namespaceId: string, workflowId: string, run: RunView): Init<WorkflowExecutionInfo> {
  const { info, state, properties } = run;
  const execution = { workflowId, runId: info.runId };
  const { parent } = info;
  return {
    execution,
    type: { name: info.workflowType },
    status: shownStatus(state),
    taskQueue: info.taskQueue,
    startTime: msToTimestamp(info.startMs),
    executionTime: msToTimestamp(info.executionMs),
    closeTime: optionalTimestamp(state.closeMs),
    executionDuration: state.closeMs === 0 ? undefined : msToDuration(Math.max(state.closeMs - info.executionMs, 0)),
    historyLength: state.nextEventId - 1,
    historySizeBytes: state.historyBytes,
    stateTransitionCount: state.transitionCount,
    memo: properties.memo ?? {},
    searchAttributes: searchAttributesWithBuilds(properties),
    parentNamespaceId: parent && namespaceId,
    parentExecution: parent && { workflowId: parent.workflowId, runId: parent.runId },
    rootExecution: info.root ?? execution,
    firstRunId: info.firstRunId,
    priority: info.priority,
  };
}

/** A run as lists show it. The counts of an open run are left out, since its row is not written as they grow. */
export function listedInfo(namespaceId: string, summary: RunSummary): Init<WorkflowExecutionInfo> {
  const { workflowId, info, state, properties } = summary;
  if (!info || !state || !properties) throw new Error(`A list row of run ${info?.runId} is incomplete.`);
  const listed = executionInfo(namespaceId, workflowId, { info, state, properties });
  return state.closeMs === 0 ? { ...listed, historyLength: 0, historySizeBytes: 0, stateTransitionCount: 0 } : listed;
}

function requestIdInfos({ info, properties }: RunView): Record<string, Init<RequestIdInfo>> {
  const infos = Object.entries(properties.attachedRequests).map(
    ([requestId, eventId]): [string, Init<RequestIdInfo>] => [
      requestId,
      { eventType: EventType.WorkflowExecutionOptionsUpdated, eventId, buffered: eventId === BUFFERED },
    ],
  );
  infos.push([info.startRequestId, { eventType: EventType.WorkflowExecutionStarted, eventId: 1 }]);
  return Object.fromEntries(infos);
}

function taskInfo(task: WorkflowTask): Init<PendingWorkflowTaskInfo> {
  return {
    state: task.startedEventId === 0 ? PendingWorkflowTaskState.Scheduled : PendingWorkflowTaskState.Started,
    scheduledTime: msToTimestamp(task.scheduledMs),
    originalScheduledTime: msToTimestamp(task.originalScheduledMs),
    startedTime: optionalTimestamp(task.startedMs),
    attempt: task.attempt,
  };
}

function activityInfo(activity: PendingActivity, nowMs: number): Init<PendingActivityInfo> {
  const { activityId, attempt, lastFailure, heartbeatDetails, retryPolicy, priority, pause } = activity;
  const isBackingOff = activity.stage === ActivityStage.BackingOff && activity.dueMs > nowMs && pause === undefined;
  return {
    activityId,
    activityType: { name: activity.activityType },
    state: activityState(activity),
    attempt,
    maximumAttempts: retryPolicy?.maximumAttempts,
    heartbeatDetails,
    lastFailure,
    priority,
    lastWorkerIdentity: activity.identity,
    scheduledTime: msToTimestamp(activity.dueMs),
    lastStartedTime: optionalTimestamp(activity.startedMs),
    lastHeartbeatTime: optionalTimestamp(activity.lastHeartbeatMs),
    lastAttemptCompleteTime: optionalTimestamp(activity.lastFailureMs),
    expirationTime: optionalTimestamp(expiry(activity.firstScheduledMs, activity.scheduleToCloseMs)),
    nextAttemptScheduleTime: isBackingOff ? msToTimestamp(activity.dueMs) : undefined,
    currentRetryInterval: isBackingOff ? msToDuration(activity.dueMs - activity.lastFailureMs) : undefined,
    paused: pause !== undefined,
    pauseInfo: pause && {
      pauseTime: msToTimestamp(pause.atMs),
      manual: { identity: pause.identity, reason: pause.reason },
    },
    activityOptions: {
      taskQueue: { name: activity.taskQueue, normalName: activity.taskQueue },
      scheduleToCloseTimeout: msToDuration(activity.scheduleToCloseMs),
      scheduleToStartTimeout: msToDuration(activity.scheduleToStartMs),
      startToCloseTimeout: msToDuration(activity.startToCloseMs),
      heartbeatTimeout: msToDuration(activity.heartbeatTimeoutMs),
      retryPolicy,
      priority,
    },
  };
}

function activityState(activity: PendingActivity): PendingActivityState {
  if (activity.cancelRequestedEventId !== 0) return PendingActivityState.CancelRequested;
  const isStarted = activity.stage === ActivityStage.Started;
  if (activity.pause !== undefined)
    return isStarted ? PendingActivityState.PauseRequested : PendingActivityState.Paused;
  return isStarted ? PendingActivityState.Started : PendingActivityState.Scheduled;
}
