import { randomUUID } from 'node:crypto';
import type { Init } from '../../proto/codec.ts';
import type { CreateScheduleRequest, Schedule, SchedulePatch } from '../../proto/generated/api.ts';
import { namespace, type TestServer } from '../support/server.ts';

export const everySecond = { interval: [{ interval: { seconds: 1 } }] };
export const hourly = { interval: [{ interval: { seconds: 3600 } }] };

export function at(time: string) {
  return { seconds: Date.parse(time) / 1000 };
}

/** One schedule, through a raw client. Its workflow ids and its task queue are named after it. */
export function scheduleOn({ client }: Pick<TestServer, 'client'>, scheduleId: string) {
  const ref = { namespace, scheduleId };
  const workflow = {
    workflowId: scheduleId,
    workflowType: { name: 'report' },
    taskQueue: { name: scheduleId },
    workflowTaskTimeout: { seconds: 120 },
  };
  const action = { startWorkflow: workflow };
  const describe = () => client.DescribeSchedule(ref);
  const patch = (patch: Init<SchedulePatch>, requestId: string = randomUUID()) =>
    client.PatchSchedule({ ...ref, patch, requestId });
  const runs = async () => {
    const query = `TemporalScheduledById = '${scheduleId}' ORDER BY WorkflowId`;
    return (await client.ListWorkflowExecutions({ namespace, query })).executions;
  };

  return {
    ref,
    workflow,
    describe,
    patch,
    runs,
    create: (schedule: Init<Schedule> = {}, fields: Init<CreateScheduleRequest> = {}) =>
      client.CreateSchedule({ ...ref, requestId: randomUUID(), schedule: { action, ...schedule }, ...fields }),
    update: (schedule: Init<Schedule>, fields: { requestId?: string; conflictToken?: Uint8Array } = {}) =>
      client.UpdateSchedule({ ...ref, schedule: { action, ...schedule }, ...fields }),
    trigger: (requestId?: string) => patch({ triggerImmediately: {} }, requestId),
    info: async () => (await describe()).info,
    workflowIds: async () => (await runs()).map((run) => run.execution?.workflowId ?? ''),
    statuses: async () => (await runs()).map((run) => run.status),
  };
}
