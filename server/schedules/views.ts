// A schedule as clients see it.
import type { Init } from '../../proto/codec.ts';
import type {
  DescribeScheduleResponse,
  ScheduleActionResult,
  ScheduleListEntry,
  Timestamp,
} from '../../proto/generated/api.ts';
import { type ScheduledRun, ScheduleRecord } from '../../proto/generated/records.ts';
import { msToDuration, msToTimestamp, optionalTimestamp } from '../../proto/time.ts';
import { invalidArgument } from '../common/errors.ts';
import type { ListedSchedule } from '../store/schedule-store.ts';
import { conflictTokenOf } from './machine/requests.ts';
import { Timetable } from './spec/timetable.ts';

const DESCRIBED_TIMES = 10;
const LISTED_TIMES = 5;
/** A page has many schedules, so each gets less of a search through its exclusions. */
const LISTING_EFFORT = 10_000;
const MAX_MATCHING_TIMES = 1000;

export type ListEntry = Init<ScheduleListEntry>;

export function describeSchedule(record: ScheduleRecord, nowMs: number): Init<DescribeScheduleResponse> {
  const { spec, notes, paused, limitedActions, remainingActions, overlapPolicy, pauseOnFailure } = record;
  return {
    schedule: {
      spec,
      action: { startWorkflow: record.workflow },
      policies: {
        overlapPolicy,
        catchupWindow: msToDuration(record.catchupWindowMs),
        pauseOnFailure,
        keepOriginalWorkflowId: record.keepWorkflowId,
      },
      state: { notes, paused, limitedActions, remainingActions },
    },
    info: {
      actionCount: record.actionCount,
      missedCatchupWindow: record.missedCount,
      overlapSkipped: record.skippedCount,
      bufferDropped: record.droppedCount,
      bufferSize: record.waiting.length,
      runningWorkflows: record.running.map(({ workflowId, runId }) => ({ workflowId, runId })),
      recentActions: record.recent.map(actionResult),
      futureActionTimes: futureTimes(record, new Timetable(record), nowMs, DESCRIBED_TIMES),
      createTime: msToTimestamp(record.createMs),
      updateTime: optionalTimestamp(record.updateMs),
      invalidScheduleError: record.refusal,
      stateSizeBytes: ScheduleRecord.encode(record).length,
    },
    memo: record.memo,
    searchAttributes: record.searchAttributes,
    conflictToken: conflictTokenOf(record),
  };
}

export function listEntry({ record, sizeBytes }: ListedSchedule, nowMs: number): ListEntry {
  const { scheduleId, memo, searchAttributes, spec, notes, paused } = record;
  const info = {
    spec,
    workflowType: record.workflow?.workflowType,
    notes,
    paused,
    recentActions: record.recent.slice(-LISTED_TIMES).map(actionResult),
    futureActionTimes: futureTimes(record, new Timetable(record, LISTING_EFFORT), nowMs, LISTED_TIMES),
    stateSizeBytes: sizeBytes,
  };
  return { scheduleId, memo, searchAttributes, info };
}

/** The first times of the spec that are later than `afterMs` and due by `endMs`. */
export function matchingTimes(record: ScheduleRecord, afterMs: number, endMs: number): Timestamp[] {
  const timetable = new Timetable(record);
  const times: Timestamp[] = [];
  let time = timetable.after(afterMs);
  while (time !== undefined && time.dueMs <= endMs && times.length < MAX_MATCHING_TIMES) {
    if (time.excluded) {
      const reached = new Date(time.dueMs).toISOString();
      throw invalidArgument(`The range holds too many excluded times to search. End it before ${reached}.`);
    }
    times.push(msToTimestamp(time.dueMs));
    time = timetable.after(time.nominalMs);
  }
  return times;
}

/** A paused schedule shows the times at which it would act. */
function futureTimes(record: ScheduleRecord, timetable: Timetable, nowMs: number, most: number): Timestamp[] {
  const count = record.limitedActions ? Math.min(record.remainingActions, most) : most;
  const times: Timestamp[] = [];
  let time = record.next;
  if (time !== undefined && time.dueMs <= nowMs) time = timetable.dueAfter(nowMs, record.lastNominalMs);
  while (time !== undefined && !time.excluded && times.length < count) {
    times.push(msToTimestamp(time.dueMs));
    time = timetable.after(time.nominalMs);
  }
  return times;
}

function actionResult({ workflowId, runId, dueMs, startMs, status }: ScheduledRun): ScheduleActionResult {
  return {
    scheduleTime: msToTimestamp(dueMs),
    actualTime: msToTimestamp(startMs),
    startWorkflowResult: { workflowId, runId },
    startWorkflowStatus: status,
  };
}
