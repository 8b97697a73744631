import { type Init, isSet } from '../../../proto/codec.ts';
import type { Schedule } from '../../../proto/generated/admin.ts';
import { ScheduleOverlapPolicy, type SchedulePatch, type ScheduleState } from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import { required } from '../../common/validation.ts';
import type { AdminHandlers, Backend } from './backend.ts';
import { readName } from './names.ts';
import type { Format } from './outputs.ts';
import { readAction, readPolicies, readSpec, replaceAction, showListEntry, showSchedule } from './schedule-messages.ts';

const NO_LIMIT = -1;

export const scheduleHandlers = {
  async CreateSchedule(backend, request) {
    const { scheduleId, spec, policies, paused, note: notes } = request;
    const schedule = {
      spec: spec ? readSpec(spec) : {},
      action: { startWorkflow: readAction(required('action', request.action), scheduleId, backend.services.limits) },
      policies: policies && readPolicies(policies),
      state: { paused, notes, ...readLimit(request) },
    };
    await backend.call('CreateSchedule', { scheduleId, schedule, requestId: request.requestId || backend.newId() });
    return await describeSchedule(backend, request);
  },

  DescribeSchedule: describeSchedule,

  async ListSchedules(backend, { filter: query, pageSize: maximumPageSize, pageToken }) {
    const page = await backend.call('ListSchedules', { query, maximumPageSize, nextPageToken: pageToken });
    return { schedules: page.schedules.map(showListEntry), nextPageToken: page.nextPageToken };
  },

  async UpdateSchedule(backend, request) {
    const { scheduleId, spec, action, policies } = request;
    const { schedule: old, conflictToken } = await backend.call('DescribeSchedule', { scheduleId });
    const asked = action && readAction(action, scheduleId, backend.services.limits);
    await backend.call('UpdateSchedule', {
      scheduleId,
      schedule: {
        spec: spec ? readSpec(spec) : old?.spec,
        action: asked ? { startWorkflow: replaceAction(old?.action?.startWorkflow, asked) } : old?.action,
        policies: { ...old?.policies, ...(policies && readPolicies(policies)) },
        state: { ...old?.state, ...readLimit(request) },
      },
      // Always a token, so that the parts that are kept cannot undo a change made since they were read.
      conflictToken: request.conflictToken.length > 0 ? request.conflictToken : conflictToken,
      requestId: backend.newId(),
    });
    return await describeSchedule(backend, request);
  },

  PauseSchedule(backend, request) {
    return patchSchedule(backend, request, { pause: request.note || 'Paused' });
  },

  UnpauseSchedule(backend, request) {
    return patchSchedule(backend, request, { unpause: request.note || 'Unpaused' });
  },

  TriggerSchedule(backend, request) {
    const overlapPolicy = readName('overlap', request.overlap, ScheduleOverlapPolicy);
    return patchSchedule(backend, request, { triggerImmediately: { overlapPolicy } });
  },

  BackfillSchedule(backend, request) {
    const backfill = {
      startTime: required('start_time', request.startTime),
      endTime: required('end_time', request.endTime),
      overlapPolicy: readName('overlap', request.overlap, ScheduleOverlapPolicy),
    };
    return patchSchedule(backend, request, { backfillRequest: [backfill] });
  },

  DeleteSchedule(backend, { scheduleId }) {
    return backend.call('DeleteSchedule', { scheduleId });
  },
} satisfies Partial<AdminHandlers>;

async function describeSchedule(backend: Backend, request: { scheduleId: string } & Format): Promise<Init<Schedule>> {
  const { scheduleId } = request;
  return showSchedule(scheduleId, await backend.call('DescribeSchedule', { scheduleId }), request);
}

function patchSchedule(
  backend: Backend,
  { scheduleId, requestId }: { scheduleId: string; requestId?: string },
  patch: Init<SchedulePatch>,
): Promise<object> {
  return backend.call('PatchSchedule', { scheduleId, patch, requestId: requestId || backend.newId() });
}

function readLimit(request: { remainingActions: number }): Init<ScheduleState> {
  if (!isSet(request, 'remainingActions')) return {};
  const { remainingActions } = request;
  if (remainingActions >= 0) return { limitedActions: true, remainingActions };
  if (remainingActions === NO_LIMIT) return { limitedActions: false, remainingActions: 0 };
  throw invalidArgument(
    `remaining_actions is ${remainingActions}, but must be 0 or more, or ${NO_LIMIT} for no limit.`,
  );
}
