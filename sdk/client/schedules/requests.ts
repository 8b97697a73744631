// A schedule's options as the server takes them.
import type { Init } from '../../../proto/codec.ts';
import type { BackfillRequest, Schedule, SchedulePatch } from '../../../proto/generated/api.ts';
import { ScheduleOverlapPolicy as Overlap } from '../../../proto/generated/enums.ts';
import { workflowTypeOf } from '../../common/definitions.ts';
import { toWireDuration } from '../../common/duration.ts';
import { enumMapping } from '../../common/enum-mapping.ts';
import type { Headers } from '../../common/interceptors.ts';
import type { Gateway } from '../gateway.ts';
import { requireList, requireText, toTimestamp, toWireNewWorkflow, toWireTimeouts } from '../wire-values.ts';
import type {
  Backfill,
  CompiledScheduleAction,
  CompiledScheduleOptions,
  ScheduleOptionsAction,
  ScheduleOverlapPolicy,
  ScheduleUpdateOptions,
} from './options.ts';
import { toWireSpec } from './spec.ts';

export const { toWire: toWireOverlap, fromWire: fromWireOverlap } = enumMapping<ScheduleOverlapPolicy, Overlap>(
  'overlap',
  {
    SKIP: Overlap.Skip,
    BUFFER_ONE: Overlap.BufferOne,
    BUFFER_ALL: Overlap.BufferAll,
    CANCEL_OTHER: Overlap.CancelOther,
    TERMINATE_OTHER: Overlap.TerminateOther,
    ALLOW_ALL: Overlap.AllowAll,
  },
);

const NOT_FOR_ACTIONS = ['cronSchedule', 'startDelay', 'workflowIdReusePolicy', 'workflowIdConflictPolicy'];

export function compileAction(scheduleId: string, action: ScheduleOptionsAction): CompiledScheduleAction {
  if (action?.type !== 'startWorkflow') throw new TypeError("A schedule needs an `action` of type 'startWorkflow'.");
  const refused = NOT_FOR_ACTIONS.find((name) => Reflect.get(action, name) !== undefined);
  if (refused) throw new TypeError(`A schedule's action cannot have \`${refused}\`. Use \`spec\` and \`policies\`.`);
  return {
    ...action,
    workflowType: workflowTypeOf(action.workflowType),
    workflowId: action.workflowId ?? `${scheduleId}-workflow`,
    taskQueue: requireText(action.taskQueue, 'action.taskQueue'),
    args: requireList(action.args, 'action.args'),
  };
}

export function toWireSchedule(
  gateway: Gateway,
  { spec, action, policies = {}, state = {} }: ScheduleUpdateOptions<CompiledScheduleAction>,
  headers: Headers,
): Init<Schedule> {
  const { paused, note, remainingActions } = state;
  if (remainingActions !== undefined && !(Number.isSafeInteger(remainingActions) && remainingActions >= 0)) {
    throw new TypeError(`remainingActions is ${remainingActions}. Give a whole number from 0, or none for no limit.`);
  }
  const workflow = { ...action, ...toWireTimeouts(action) };
  return {
    spec: toWireSpec(spec),
    action: { startWorkflow: toWireNewWorkflow(gateway, action.workflowType, workflow, headers) },
    policies: {
      overlapPolicy: toWireOverlap(policies.overlap),
      catchupWindow: toWireDuration(policies.catchupWindow, 'catchupWindow'),
      pauseOnFailure: policies.pauseOnFailure,
    },
    state: { paused, notes: note, limitedActions: remainingActions !== undefined, remainingActions },
  };
}

export function toInitialPatch({ state = {} }: CompiledScheduleOptions): Init<SchedulePatch> {
  return {
    triggerImmediately: state.triggerImmediately ? { overlapPolicy: Overlap.AllowAll } : undefined,
    backfillRequest: state.backfill?.map(toWireBackfill),
  };
}

export function toWireBackfill({ start, end, overlap }: Backfill): Init<BackfillRequest> {
  return {
    startTime: toTimestamp(start, "A backfill's start"),
    endTime: toTimestamp(end, "A backfill's end"),
    overlapPolicy: toWireOverlap(overlap),
  };
}
