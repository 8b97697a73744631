// Converts the parts of a schedule between the admin API's messages and Temporal's.
import type { Init } from '../../../proto/codec.ts';
import type * as admin from '../../../proto/generated/admin.ts';
import {
  type DescribeScheduleResponse,
  type NewWorkflowExecutionInfo,
  type Payload,
  type Range,
  type ScheduleActionResult,
  type ScheduleListEntry,
  ScheduleOverlapPolicy,
  type SchedulePolicies,
  type ScheduleSpec,
  type StructuredCalendarSpec,
  WorkflowExecutionStatus,
} from '../../../proto/generated/api.ts';
import type { Limits } from '../../common/limits.ts';
import { readNewWorkflow } from './inputs.ts';
import { readName, showName } from './names.ts';
import { type Format, payloadText, showList, showMap } from './outputs.ts';

export function readSpec(spec: admin.ScheduleSpec): Init<ScheduleSpec> {
  return {
    cronString: spec.cron,
    calendar: spec.calendars,
    interval: spec.intervals.map(({ every, offset }) => ({ interval: every, phase: offset })),
    excludeCalendar: spec.exclusions,
    timezoneName: spec.timeZone,
    startTime: spec.startTime,
    endTime: spec.endTime,
    jitter: spec.jitter,
  };
}

export function readAction(
  action: admin.ScheduleAction,
  scheduleId: string,
  limits: Limits,
): Init<NewWorkflowExecutionInfo> {
  return { ...readNewWorkflow(action, limits), workflowId: action.workflowId || scheduleId };
}

/** Keeps what the admin API cannot express: other fields, and the encoding of data that is sent back unchanged. */
export function replaceAction(
  old: NewWorkflowExecutionInfo | undefined,
  asked: Init<NewWorkflowExecutionInfo>,
): Init<NewWorkflowExecutionInfo> {
  const payloads = asked.input?.payloads?.map((payload, index) => oldIfSame(old?.input?.payloads[index], payload));
  const oldMemo = new Map(Object.entries(old?.memo?.fields ?? {}));
  const memo = Object.entries(asked.memo?.fields ?? {}).map(([name, payload]) => [
    name,
    oldIfSame(oldMemo.get(name), payload),
  ]);
  return {
    ...old,
    ...asked,
    priority: (old?.priority ?? asked.priority) && { ...old?.priority, fairnessKey: asked.priority?.fairnessKey },
    input: payloads && { payloads },
    memo: asked.memo && { fields: Object.fromEntries(memo) },
  };
}

function oldIfSame(old: Payload | undefined, asked: Init<Payload>): Init<Payload> {
  return old !== undefined && payloadText(old) === Buffer.from(asked.data ?? []).toString() ? old : asked;
}

export function readPolicies(policies: admin.SchedulePolicies): Init<SchedulePolicies> {
  const { overlap, catchupWindow, pauseOnFailure } = policies;
  return { overlapPolicy: readName('policies.overlap', overlap, ScheduleOverlapPolicy), catchupWindow, pauseOnFailure };
}

export function showSchedule(
  scheduleId: string,
  { schedule, info, conflictToken }: DescribeScheduleResponse,
  format: Format,
): Init<admin.Schedule> {
  const { spec, action, policies, state } = schedule ?? {};
  return {
    scheduleId,
    spec: spec && showSpec(spec),
    action: action?.startWorkflow && showAction(action.startWorkflow, format),
    policies: policies && { ...policies, overlap: showName(policies.overlapPolicy, ScheduleOverlapPolicy) },
    paused: state?.paused,
    note: state?.notes,
    remainingActions: state?.limitedActions ? state.remainingActions : undefined,
    nextTimes: info?.futureActionTimes,
    recentRuns: info?.recentActions.map(showStartedRun),
    openRuns: info?.runningWorkflows,
    actionCount: info?.actionCount,
    skippedCount: info?.overlapSkipped,
    missedCount: info?.missedCatchupWindow,
    conflictToken,
    waitingCount: info?.bufferSize,
    droppedCount: info?.bufferDropped,
    startError: info?.invalidScheduleError,
  };
}

export function showListEntry({ scheduleId, info }: ScheduleListEntry): Init<admin.Schedule> {
  return {
    scheduleId,
    spec: info?.spec && showSpec(info.spec),
    action: { workflowType: info?.workflowType?.name },
    paused: info?.paused,
    note: info?.notes,
    nextTimes: info?.futureActionTimes,
    recentRuns: info?.recentActions.map(showStartedRun),
  };
}

function showSpec(spec: ScheduleSpec): Init<admin.ScheduleSpec> {
  return {
    cron: spec.cronString,
    calendars: [...spec.calendar, ...spec.structuredCalendar.map(showCalendar)],
    intervals: spec.interval.map(({ interval, phase }) => ({ every: interval, offset: phase })),
    exclusions: [...spec.excludeCalendar, ...spec.excludeStructuredCalendar.map(showCalendar)],
    timeZone: spec.timezoneName,
    startTime: spec.startTime,
    endTime: spec.endTime,
    jitter: spec.jitter,
  };
}

function showCalendar(calendar: StructuredCalendarSpec): admin.ScheduleSpec_Calendar {
  return {
    second: showRanges(calendar.second, 0, 59),
    minute: showRanges(calendar.minute, 0, 59),
    hour: showRanges(calendar.hour, 0, 23),
    dayOfMonth: showRanges(calendar.dayOfMonth, 1, 31),
    month: showRanges(calendar.month, 1, 12),
    year: showRanges(calendar.year) || '*',
    dayOfWeek: showRanges(calendar.dayOfWeek, 0, 6),
    comment: calendar.comment,
  };
}

function showRanges(ranges: readonly Range[], least?: number, greatest?: number): string {
  const showRange = ({ start, end, step }: Range): string => {
    if (end <= start) return String(start);
    const span = start === least && end === greatest ? '*' : `${start}-${end}`;
    return step > 1 ? `${span}/${step}` : span;
  };
  return ranges.map(showRange).join(',');
}

function showAction(start: NewWorkflowExecutionInfo, format: Format): Init<admin.ScheduleAction> {
  return {
    workflowId: start.workflowId,
    workflowType: start.workflowType?.name,
    taskQueue: start.taskQueue?.name,
    ...showList('args', start.input, format),
    ...showMap('memo', start.memo?.fields, format),
    ...showMap('searchAttributes', start.searchAttributes?.indexedFields, format),
    executionTimeout: start.workflowExecutionTimeout,
    runTimeout: start.workflowRunTimeout,
    taskTimeout: start.workflowTaskTimeout,
    fairnessKey: start.priority?.fairnessKey,
  };
}

function showStartedRun(action: ScheduleActionResult): Init<admin.Schedule_StartedRun> {
  return {
    workflowId: action.startWorkflowResult?.workflowId,
    runId: action.startWorkflowResult?.runId,
    status: showName(action.startWorkflowStatus, WorkflowExecutionStatus),
    scheduledTime: action.scheduleTime,
    startTime: action.actualTime,
  };
}
