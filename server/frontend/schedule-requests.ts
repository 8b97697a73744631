// Checks the parts of the requests that create and change schedules.

import {
  type BackfillRequest,
  NewWorkflowExecutionInfo,
  type Schedule,
  ScheduleOverlapPolicy,
  SchedulePatch,
  SchedulePolicies,
  ScheduleState,
  type Timestamp,
  WorkflowIdReusePolicy,
} from '../../proto/generated/api.ts';
import type { ScheduleBackfill } from '../../proto/generated/records.ts';
import { timestampToMs } from '../../proto/time.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import { FIXED_LIMITS } from '../common/limits.ts';
import { checkSearchAttributes } from '../common/search-attributes.ts';
import { checkMemo, knownEnum, optionalDuration, optionalId, required } from '../common/validation.ts';
import { refuseHookOnSchedule } from '../history/run/hooks.ts';
import { checkPlan } from '../history/run/run-plan.ts';
import { workflowIdOf } from '../schedules/machine/overlap.ts';
import type { Definition, Labels, Patch } from '../schedules/machine/requests.ts';
import type { ScheduleRef } from '../schedules/schedules.ts';
import { canonicalSpec } from '../schedules/spec/canonical.ts';
import type { Services } from './services.ts';

const DEFAULT_CATCHUP_MS = 365 * 86_400_000;
const LEAST_CATCHUP_MS = 10_000;
const YEAR_10000_MS = Date.UTC(10_000);

export function readDefinition(services: Services, ref: ScheduleRef, schedule: Schedule | undefined): Definition {
  const {
    spec,
    action,
    policies = SchedulePolicies.create(),
    state = ScheduleState.create(),
  } = required('schedule', schedule);
  const { paused, limitedActions, remainingActions } = state;
  if (remainingActions < 0 || !Number.isSafeInteger(remainingActions)) {
    throw invalidArgument(`state.remaining_actions is ${remainingActions}, but must be from 0 to 2^53 - 1.`);
  }
  const catchupMs = optionalDuration('policies.catchup_window', policies.catchupWindow) || DEFAULT_CATCHUP_MS;
  const definition = {
    spec: canonicalSpec(spec),
    workflow: readWorkflow(services, ref, required('schedule.action.start_workflow', action?.startWorkflow)),
    overlapPolicy: readPolicy(policies.overlapPolicy) || ScheduleOverlapPolicy.Skip,
    catchupWindowMs: Math.max(catchupMs, LEAST_CATCHUP_MS),
    pauseOnFailure: policies.pauseOnFailure,
    keepWorkflowId: policies.keepOriginalWorkflowId,
    notes: readNotes('state.notes', state.notes),
    paused,
    limitedActions,
    remainingActions,
  };
  const longestId = workflowIdOf(definition, { nominalMs: 0, sharesTime: true, number: Number.MAX_SAFE_INTEGER });
  optionalId('workflow_id, with what the schedule appends to it,', longestId, services.limits);
  return definition;
}

export function readLabels({ limits }: Services, { namespace }: ScheduleRef, request: Labels): Labels {
  checkMemo('memo', request.memo, limits);
  refuseHookOnSchedule(request.searchAttributes);
  return { memo: request.memo, searchAttributes: checkSearchAttributes(request.searchAttributes, namespace) };
}

export function readPatch(patch: SchedulePatch = SchedulePatch.create()): Patch {
  const { triggerImmediately, backfillRequest, pause, unpause } = patch;
  if (pause !== '' && unpause !== '') throw invalidArgument('patch.pause and patch.unpause cannot both be set.');
  if (backfillRequest.length > FIXED_LIMITS.backfills) {
    throw invalidArgument(
      `The patch has ${backfillRequest.length} backfills. Send at most ${FIXED_LIMITS.backfills} at once.`,
    );
  }
  const notes = readNotes(pause === '' ? 'patch.unpause' : 'patch.pause', pause || unpause);
  return {
    trigger: triggerImmediately && {
      overlapPolicy: readPolicy(triggerImmediately.overlapPolicy),
      nominalMs: triggerImmediately.scheduledTime && readTime('scheduled_time', triggerImmediately.scheduledTime),
    },
    backfills: backfillRequest.map(readBackfill),
    state: notes === '' ? undefined : { paused: pause !== '', notes },
  };
}

export function readRange(range: Pick<BackfillRequest, 'startTime' | 'endTime'>): { startMs: number; endMs: number } {
  const startMs = readTime('start_time', range.startTime);
  const endMs = readTime('end_time', range.endTime);
  if (endMs < startMs) {
    const [start, end] = [startMs, endMs].map((ms) => new Date(ms).toISOString());
    throw invalidArgument(`end_time ${end} is before start_time ${start}. Swap them.`);
  }
  return { startMs, endMs };
}

function readWorkflow(
  { limits, clock, hookPolicy }: Services,
  { namespace, scheduleId }: ScheduleRef,
  workflow: NewWorkflowExecutionInfo,
): NewWorkflowExecutionInfo {
  if (workflow.versioningOverride !== undefined) throw unimplemented('versioning_override (worker versioning)');
  if (workflow.cronSchedule !== '') {
    throw invalidArgument('The workflow of a schedule cannot have a cron_schedule. Put it in spec.cron_string.');
  }
  const reusePolicy = workflow.workflowIdReusePolicy;
  if (reusePolicy !== WorkflowIdReusePolicy.Unspecified && reusePolicy !== WorkflowIdReusePolicy.AllowDuplicate) {
    throw invalidArgument('The workflow of a schedule cannot have a workflow_id_reuse_policy. Use overlap_policy.');
  }
  const { searchAttributes } = checkPlan(workflow, { limits, namespace, hookPolicy, nowMs: clock.now() });
  const workflowId = workflow.workflowId || scheduleId;
  return NewWorkflowExecutionInfo.create({ ...workflow, workflowId, searchAttributes });
}

function readBackfill(request: BackfillRequest): ScheduleBackfill {
  const { startMs, endMs } = readRange(request);
  // The protocol's comment calls the start exclusive, but Temporal includes it and SDKs count on that.
  return { afterMs: Math.ceil(startMs) - 1, endMs, overlapPolicy: readPolicy(request.overlapPolicy) };
}

function readPolicy(policy: ScheduleOverlapPolicy): ScheduleOverlapPolicy {
  return knownEnum('overlap_policy', policy, ScheduleOverlapPolicy);
}

function readTime(field: string, time: Timestamp | undefined): number {
  const ms = timestampToMs(required(field, time));
  if (ms >= 0 && ms < YEAR_10000_MS) return ms;
  throw invalidArgument(`${field} is ${ms / 1000} s from 1970, but must lie in the years 1970 to 9999.`);
}

function readNotes(field: string, notes: string): string {
  const bytes = Buffer.byteLength(notes);
  if (bytes <= FIXED_LIMITS.scheduleNotesBytes) return notes;
  throw invalidArgument(
    `${field} is ${bytes} bytes long, over the limit of ${FIXED_LIMITS.scheduleNotesBytes}. Shorten it.`,
  );
}
