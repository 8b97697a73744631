// The state of task queues and of the server.
import type { Init } from '../../../proto/codec.ts';
import type { Queue_Tasks } from '../../../proto/generated/admin.ts';
import { RateLimitSource, TaskQueueType } from '../../../proto/generated/api.ts';
import { PACKAGE_VERSION } from '../../../proto/package-files.ts';
import { msToDuration, msToTimestamp } from '../../../proto/time.ts';
import { holdsAny, nameOf, type Role } from '../../access/principal.ts';
import { requiredId } from '../../common/validation.ts';
import { findNamespace } from '../targets.ts';
import type { AdminHandlers, Backend } from './backend.ts';

const MAX_QUEUES = 1000;
const RUNS_SAMPLED = 200;
const ROLES: readonly Role[] = ['reader', 'worker', 'writer', 'admin'];

export const statusHandlers = {
  async DescribeQueue(backend, request) {
    const taskQueue = requiredId('task_queue', request.taskQueue, backend.services.limits);
    const [workflowTasks, activityTasks] = await Promise.all([
      describeTasks(backend, taskQueue, TaskQueueType.Workflow),
      describeTasks(backend, taskQueue, TaskQueueType.Activity),
    ]);
    return { taskQueue, workflowTasks, activityTasks };
  },

  async ListQueues(backend) {
    const { matching } = backend.services;
    const { id } = await findNamespace(backend.services, backend.namespace);
    // Nodes forget a queue that nobody has used for some minutes, which is just when its runs are stuck.
    const listings = ['', "ExecutionStatus = 'Running'"].map((query) =>
      backend.call('ListWorkflowExecutions', { query, pageSize: RUNS_SAMPLED }),
    );
    const ofRuns = (await Promise.all(listings)).flatMap((page) => page.executions.map((run) => run.taskQueue));
    const names = new Set([...(await matching.findQueueNames(id, MAX_QUEUES)), ...ofRuns]);
    return { taskQueues: [...names].sort().slice(0, MAX_QUEUES) };
  },

  async ListNodes({ services }) {
    return { nodes: services.cluster.listNodes() };
  },

  async GetCaller(backend) {
    const principal = await backend.identifyCaller();
    const rolesIn = (namespace: string | undefined): Role[] =>
      ROLES.filter((role) => principal === undefined || holdsAny(principal, [role], namespace));
    return { name: principal && nameOf(principal), roles: rolesIn(backend.namespace), systemRoles: rolesIn(undefined) };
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
  const { stats, pollers, effectiveRateLimit: limit } = await backend.call('DescribeTaskQueue', request);
  return {
    backlogCount: stats?.approximateBacklogCount,
    backlogAge: stats?.approximateBacklogAge,
    addedPerSecond: stats?.tasksAddRate,
    dispatchedPerSecond: stats?.tasksDispatchRate,
    maxPerSecond: limit?.rateLimitSource === RateLimitSource.Worker ? limit.requestsPerSecond : undefined,
    workers: pollers.map(({ identity, lastAccessTime }) => ({ identity, lastPollTime: lastAccessTime })),
  };
}
