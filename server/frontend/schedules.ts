import { NamespaceState } from '../../proto/generated/api.ts';
import { namespaceDeprecated } from '../common/errors.ts';
import { optionalId, required, requiredId } from '../common/validation.ts';
import { conflictTokenOf } from '../schedules/machine/requests.ts';
import type { ScheduleRef } from '../schedules/schedules.ts';
import { describeSchedule, matchingTimes } from '../schedules/views.ts';
import { readDefinition, readLabels, readPatch, readRange } from './schedule-requests.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findNamespace } from './targets.ts';

export const scheduleHandlers = {
  async CreateSchedule(services, request) {
    const ref = await findSchedule(services, request);
    if (ref.namespace.state === NamespaceState.Deprecated) throw namespaceDeprecated(ref.namespace.name);
    const record = await services.schedules.create(ref, {
      requestId: optionalId('request_id', request.requestId, services.limits),
      definition: readDefinition(services, ref, request.schedule),
      patch: readPatch(request.initialPatch),
      ...readLabels(services, ref, request),
    });
    return { conflictToken: conflictTokenOf(record) };
  },

  async DescribeSchedule(services, request) {
    const record = await services.schedules.refresh(await findSchedule(services, request));
    return describeSchedule(record, services.clock.now());
  },

  async UpdateSchedule(services, request) {
    const ref = await findSchedule(services, request);
    await services.schedules.update(ref, {
      requestId: optionalId('request_id', request.requestId, services.limits),
      definition: readDefinition(services, ref, request.schedule),
      conflictToken: request.conflictToken,
      ...readLabels(services, ref, request),
    });
    return {};
  },

  async PatchSchedule(services, request) {
    const ref = await findSchedule(services, request);
    const requestId = optionalId('request_id', request.requestId, services.limits);
    await services.schedules.patch(ref, requestId, readPatch(required('patch', request.patch)));
    return {};
  },

  async ListScheduleMatchingTimes(services, request) {
    const ref = await findSchedule(services, request);
    const { startMs, endMs } = readRange(request);
    return { startTime: matchingTimes(await services.schedules.read(ref), startMs, endMs) };
  },

  async DeleteSchedule(services, request) {
    await services.schedules.delete(await findSchedule(services, request));
    return {};
  },

  async ListSchedules(services, request) {
    return await services.schedules.lists.list(await findNamespace(services, request.namespace), request);
  },

  async CountSchedules(services, request) {
    const namespace = await findNamespace(services, request.namespace);
    return { count: await services.schedules.lists.count(namespace, request.query) };
  },
} satisfies WorkflowHandlers;

async function findSchedule(
  services: Services,
  request: { namespace: string; scheduleId: string },
): Promise<ScheduleRef> {
  const namespace = await findNamespace(services, request.namespace);
  return { namespace, scheduleId: requiredId('schedule_id', request.scheduleId, services.limits) };
}
