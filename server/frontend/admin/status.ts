// The state of task queues and of the server.
import type { Init } from '../../../proto/codec.ts';
import type { Queue_Tasks } from '../../../proto/generated/admin.ts';
import { TaskQueueType } from '../../../proto/generated/api.ts';
import { PACKAGE_VERSION } from '../../../proto/package-files.ts';
import { msToDuration, msToTimestamp } from '../../../proto/time.ts';
import { requiredId } from '../../common/validation.ts';
import type { AdminHandlers, Backend } from './backend.ts';

export const statusHandlers = {
  async DescribeQueue(backend, request) {
    const taskQueue = requiredId('task_queue', request.taskQueue, backend.services.limits);
    const [workflowTasks, activityTasks] = await Promise.all([
      describeTasks(backend, taskQueue, TaskQueueType.Workflow),
      describeTasks(backend, taskQueue, TaskQueueType.Activity),
    ]);
    return { taskQueue, workflowTasks, activityTasks };
  },

  async GetStatus(backend) {
    const { clock } = backend.services;
    // Namespaces are always listed from Postgres, so this shows that it answers.
    await backend.call('ListNamespaces', { pageSize: 1 });
    const { serverVersion, clusterId } = await backend.call('GetClusterInfo', {});
    return {
      version: PACKAGE_VERSION,
      protocolVersion: serverVersion,
      clusterId,
      time: msToTimestamp(clock.now()),
      uptime: msToDuration(Math.floor(process.uptime()) * 1000),
    };
  },
} satisfies Partial<AdminHandlers>;

async function describeTasks(backend: Backend, name: string, taskQueueType: TaskQueueType): Promise<Init<Queue_Tasks>> {
  const request = { taskQueue: { name }, taskQueueType, reportStats: true };
  const { stats, pollers } = await backend.call('DescribeTaskQueue', request);
  return {
    backlogCount: stats?.approximateBacklogCount,
    backlogAge: stats?.approximateBacklogAge,
    addedPerSecond: stats?.tasksAddRate,
    dispatchedPerSecond: stats?.tasksDispatchRate,
    workers: pollers.map(({ identity, lastAccessTime }) => ({ identity, lastPollTime: lastAccessTime })),
  };
}
