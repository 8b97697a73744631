import type { Init } from '../../proto/codec.ts';
import {
  DescribeTaskQueueMode,
  type DescribeTaskQueueRequest,
  type DescribeTaskQueueResponse,
  type PollerInfo,
  RateLimitSource,
  TaskQueueKind,
  type TaskQueueStats,
  TaskQueueType,
} from '../../proto/generated/api.ts';
import { msToDuration, msToTimestamp } from '../../proto/time.ts';
import { knownEnum, requiredId } from '../common/validation.ts';
import type { QueueDescription } from '../matching/home-queues.ts';
import type { BacklogCount } from '../store/workflow-store.ts';
import type { WorkflowHandlers } from './services.ts';
import { findNamespace } from './targets.ts';

/** What tools expect to be shown for a queue that has no rate limit. */
const NO_RATE_LIMIT = 100_000;

type Describe = (type: TaskQueueType) => Promise<QueueDescription>;

export const taskQueueHandlers = {
  async DescribeTaskQueue(services, request) {
    const { id: namespaceId } = await findNamespace(services, request.namespace);
    const name = requiredId('task_queue.name', request.taskQueue?.name, services.limits);
    const sticky = request.taskQueue?.kind === TaskQueueKind.Sticky;
    const describe: Describe = (type) => services.matching.home.describe({ namespaceId, type, name, sticky });
    const isEnhanced = request.apiMode === DescribeTaskQueueMode.Enhanced;
    return await (isEnhanced ? describeEachType : describeOneType)(request, describe, services.realClock.now());
  },
} satisfies WorkflowHandlers;

async function describeOneType(
  request: DescribeTaskQueueRequest,
  describe: Describe,
  nowMs: number,
): Promise<Init<DescribeTaskQueueResponse>> {
  const queue = await describe(
    knownEnum('task_queue_type', request.taskQueueType, TaskQueueType) || TaskQueueType.Workflow,
  );
  const stats = queueStats(queue, nowMs);
  const ratePerSecond = queue.maxTasksPerSecond ?? NO_RATE_LIMIT;
  const byPriority = queue.backlog.map((count) => [count.priority, backlogStats([count], nowMs)]);
  return {
    pollers: pollerInfos(queue),
    stats: request.reportStats ? stats : undefined,
    statsByPriorityKey: request.reportStats ? Object.fromEntries(byPriority) : undefined,
    taskQueueStatus: request.includeTaskQueueStatus
      ? { backlogCountHint: stats.approximateBacklogCount, ratePerSecond }
      : undefined,
    effectiveRateLimit: {
      requestsPerSecond: ratePerSecond,
      rateLimitSource: queue.maxTasksPerSecond === undefined ? RateLimitSource.System : RateLimitSource.Worker,
    },
  };
}

/** Every worker is unversioned, which this form of the reply shows as the empty build id. */
async function describeEachType(
  request: DescribeTaskQueueRequest,
  describe: Describe,
  nowMs: number,
): Promise<Init<DescribeTaskQueueResponse>> {
  const asked =
    request.taskQueueTypes.length > 0 ? request.taskQueueTypes : [TaskQueueType.Workflow, TaskQueueType.Activity];
  const entries = [...new Set(asked)].map(async (type) => {
    const queue = await describe(knownEnum('task_queue_types', type, TaskQueueType));
    const pollers = request.reportPollers ? pollerInfos(queue) : [];
    return [type, { pollers, stats: request.reportStats ? queueStats(queue, nowMs) : undefined }];
  });
  return { versionsInfo: { '': { typesInfo: Object.fromEntries(await Promise.all(entries)) } } };
}

function pollerInfos({ pollers }: QueueDescription): Init<PollerInfo>[] {
  return pollers.map(({ identity, lastSeenMs, maxTasksPerSecond }) => ({
    identity,
    lastAccessTime: msToTimestamp(lastSeenMs),
    ratePerSecond: maxTasksPerSecond ?? NO_RATE_LIMIT,
  }));
}

function queueStats(queue: QueueDescription, nowMs: number): Init<TaskQueueStats> {
  const rates = { tasksAddRate: queue.addedPerSecond, tasksDispatchRate: queue.dispatchedPerSecond };
  return { ...backlogStats(queue.backlog, nowMs), ...rates };
}

function backlogStats(counts: readonly BacklogCount[], nowMs: number): Init<TaskQueueStats> {
  return {
    approximateBacklogCount: counts.reduce((sum, { count }) => sum + count, 0),
    approximateBacklogAge: msToDuration(nowMs - Math.min(nowMs, ...counts.map((count) => count.oldestMs))),
  };
}
