// Names runs, and shows them.
import type { Init } from '../../../proto/codec.ts';
import type { PendingActivity, Run, RunRef } from '../../../proto/generated/admin.ts';
import {
  type PendingActivityInfo,
  PendingActivityState,
  type WorkflowExecutionInfo,
  WorkflowExecutionStatus,
} from '../../../proto/generated/api.ts';
import { notFound, quote, RUN_HAS_CLOSED, ServiceError } from '../../common/errors.ts';
import { WAITS_ATTRIBUTE } from '../../common/search-attributes.ts';
import { showOptions } from './activity-options.ts';
import type { Backend } from './backend.ts';
import { showName } from './names.ts';
import { showFailure } from './outcomes.ts';
import { type Format, showList, showMap } from './outputs.ts';

export function runOf({ workflowId, runId }: RunRef): RunRef {
  return { workflowId, runId };
}

/** For a call that takes several steps, between which "the latest run" could become another. */
export async function pinRun(backend: Backend, asked: RunRef): Promise<RunRef> {
  if (asked.runId !== '') return runOf(asked);
  const { workflowExecutionInfo } = await backend.call('DescribeWorkflowExecution', { execution: runOf(asked) });
  return runOf(workflowExecutionInfo?.execution ?? asked);
}

/** Temporal's API must keep to its bare words for this. People need to know which run, and what to do. */
export function withClosedRunNamed(error: unknown, { workflowId, runId }: Partial<RunRef>): unknown {
  if (!(error instanceof ServiceError) || error.message !== RUN_HAS_CLOSED || !workflowId) return error;
  const run = runId ? `run ${quote(runId)}` : 'the latest run';
  return notFound(
    `${RUN_HAS_CLOSED}: ${run} of workflow ${quote(workflowId)} is not open. Describe it to see how it ended.`,
  );
}

export function showRun(info: WorkflowExecutionInfo, format: Format): Init<Run> {
  // DescribeWorkflow has a field for this.
  const { [WAITS_ATTRIBUTE]: _waits, ...attributes } = info.searchAttributes?.indexedFields ?? {};
  return {
    workflowId: info.execution?.workflowId,
    runId: info.execution?.runId,
    workflowType: info.type?.name,
    taskQueue: info.taskQueue,
    status: showName(info.status, WorkflowExecutionStatus),
    startTime: info.startTime,
    closeTime: info.closeTime,
    executionTime: info.executionTime,
    fairnessKey: info.priority?.fairnessKey,
    historyLength: info.historyLength,
    parent: info.parentExecution,
    ...showMap('memo', info.memo?.fields, format),
    ...showMap('searchAttributes', attributes, format),
  };
}

export function showPendingActivity(activity: PendingActivityInfo, format: Format): Init<PendingActivity> {
  return {
    activityId: activity.activityId,
    activityType: activity.activityType?.name,
    state: showName(activity.state, PendingActivityState),
    attempt: activity.attempt,
    maximumAttempts: activity.maximumAttempts,
    scheduledTime: activity.scheduledTime,
    startTime: activity.lastStartedTime,
    nextAttemptTime: activity.nextAttemptScheduleTime,
    lastHeartbeatTime: activity.lastHeartbeatTime,
    ...showList('heartbeatDetails', activity.heartbeatDetails, format),
    lastFailure: showFailure(activity.lastFailure, format),
    lastWorker: activity.lastWorkerIdentity,
    pause: activity.pauseInfo && { ...activity.pauseInfo.manual, time: activity.pauseInfo.pauseTime },
    options: showOptions(activity.activityOptions),
  };
}
