import type { PollActivityTaskQueueResponse } from '../../../proto/generated/api.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import type { Info } from '../../activity/info.ts';
import { fromWirePriority } from '../../common/priority.ts';
import { fromWireRetryPolicy } from '../../common/retry-policy.ts';
import type { ResolvedWorkerOptions } from '../options.ts';

/** All but `heartbeatDetails`, which have to be decoded first. */
export function infoOfTask(task: PollActivityTaskQueueResponse, { namespace, taskQueue }: ResolvedWorkerOptions): Info {
  // A copy, so that a token which is kept for later does not keep the whole task in memory.
  const taskToken = Buffer.from(task.taskToken);
  return {
    taskToken,
    base64TaskToken: taskToken.toString('base64'),
    activityId: task.activityId,
    activityType: task.activityType?.name ?? '',
    attempt: task.attempt,
    isLocal: false,
    namespace,
    activityNamespace: namespace,
    workflowNamespace: task.workflowNamespace || namespace,
    taskQueue,
    workflowExecution: {
      workflowId: task.workflowExecution?.workflowId ?? '',
      runId: task.workflowExecution?.runId ?? '',
    },
    workflowType: task.workflowType?.name ?? '',
    inWorkflow: true,
    scheduledTimestampMs: Math.floor(timestampToMs(task.scheduledTime)),
    currentAttemptScheduledTimestampMs: Math.floor(timestampToMs(task.currentAttemptScheduledTime)),
    scheduleToCloseTimeoutMs: durationToMs(task.scheduleToCloseTimeout),
    startToCloseTimeoutMs: durationToMs(task.startToCloseTimeout),
    heartbeatTimeoutMs: task.heartbeatTimeout && durationToMs(task.heartbeatTimeout),
    heartbeatDetails: undefined,
    priority: fromWirePriority(task.priority),
    retryPolicy: fromWireRetryPolicy(task.retryPolicy),
  };
}
