// Workers' polls, and what they call as they start and stop.
import {
  type PollActivityTaskQueueRequest,
  type PollWorkflowTaskQueueRequest,
  TaskQueueKind,
  TaskQueueType,
  WorkerVersioningMode,
} from '../../proto/generated/api.ts';
import { type Caller, longPollMs } from '../common/caller.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import type { TaskReply } from '../common/tasks.ts';
import { optionalId, requiredId } from '../common/validation.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findNamespace, namespaceAtHand } from './targets.ts';

const LONGEST_POLL_MS = 60_000;
const NO_TASK: TaskReply = new Uint8Array();

export const pollHandlers = {
  PollWorkflowTaskQueue: (services, request, caller) =>
    poll(services, request, caller, { type: TaskQueueType.Workflow }),

  async PollActivityTaskQueue(services, request, caller) {
    const maxTasksPerSecond = request.taskQueueMetadata?.maxTasksPerSecond?.value;
    if (maxTasksPerSecond !== undefined && !(maxTasksPerSecond >= 0)) {
      throw invalidArgument(`task_queue_metadata.max_tasks_per_second is ${maxTasksPerSecond}, but must be 0 or more.`);
    }
    return await poll(services, request, caller, { type: TaskQueueType.Activity, maxTasksPerSecond });
  },

  async ShutdownWorker(services, request) {
    const { id: namespaceId } = await findNamespace(services, request.namespace);
    optionalId('sticky_task_queue', request.stickyTaskQueue, services.limits);
    optionalId('task_queue', request.taskQueue, services.limits);
    optionalId('identity', request.identity, services.limits);
    optionalId('worker_instance_key', request.workerInstanceKey, services.limits);
    const stickyQueue = { namespaceId, type: TaskQueueType.Workflow, name: request.stickyTaskQueue, sticky: true };
    const normalQueues = [TaskQueueType.Workflow, TaskQueueType.Activity]
      .filter((type) => request.taskQueueTypes.length === 0 || request.taskQueueTypes.includes(type))
      .map((type) => ({ namespaceId, type, name: request.taskQueue, sticky: false }));
    const queues = [stickyQueue, ...normalQueues];
    await services.matching.retireWorker({ queues, identity: request.identity, workerKey: request.workerInstanceKey });
    return {};
  },
} satisfies WorkflowHandlers;

async function poll(
  services: Services,
  request: PollWorkflowTaskQueueRequest | PollActivityTaskQueueRequest,
  caller: Caller,
  { type, maxTasksPerSecond }: { type: TaskQueueType; maxTasksPerSecond?: number },
): Promise<TaskReply> {
  const { limits, matching, realClock } = services;
  const { id: namespaceId } =
    namespaceAtHand(services, request.namespace) ?? (await findNamespace(services, request.namespace));
  const name = requiredId('task_queue.name', request.taskQueue?.name, limits);
  const isVersioned = request.deploymentOptions?.workerVersioningMode === WorkerVersioningMode.Versioned;
  if (isVersioned || request.workerVersionCapabilities?.useVersioning) throw unimplemented('worker versioning');
  const sticky = type === TaskQueueType.Workflow && request.taskQueue?.kind === TaskQueueKind.Sticky;
  const nowMs = realClock.now();
  const task = await matching.poll(
    { namespaceId, type, name, sticky },
    {
      identity: optionalId('identity', request.identity, limits),
      workerKey: optionalId('worker_instance_key', request.workerInstanceKey, limits),
      maxTasksPerSecond,
      untilMs: nowMs + longPollMs(caller, nowMs, LONGEST_POLL_MS),
      caller,
    },
  );
  return task ?? NO_TASK;
}
