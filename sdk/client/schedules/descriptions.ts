import type * as api from '../../../proto/generated/api.ts';
import { fromWirePriority } from '../../common/priority.ts';
import { fromWireRetryPolicy } from '../../common/retry-policy.ts';
import {
  fromWireSearchAttributes,
  type SearchAttributes,
  type TypedSearchAttributes,
} from '../../common/search-attributes.ts';
import type { Untyped } from '../../common/untyped.ts';
import type { Gateway } from '../gateway.ts';
import { toDate, toOptionalDate, toOptionalMs } from '../wire-values.ts';
import type { ScheduledWorkflowOptions, ScheduleOverlapPolicy } from './options.ts';
import { fromWireOverlap } from './requests.ts';
import { fromWireSpec, type ScheduleSpecDescription } from './spec.ts';

export interface ScheduleExecutionActionResult {
  type: 'startWorkflow';
  workflow: { workflowId: string; firstExecutionRunId: string };
}

export interface ScheduleExecutionResult {
  /** When the action was due, jitter included. */
  scheduledAt: Date;
  takenAt: Date;
  action: ScheduleExecutionActionResult;
}

export interface ScheduleSummaryAction {
  type: 'startWorkflow';
  workflowType: string;
}

export interface ScheduleDescriptionAction extends ScheduledWorkflowOptions, ScheduleSummaryAction {
  workflowId: string;
  args?: Untyped[];
}

/** A schedule as a list shows it. */
export interface ScheduleSummary {
  scheduleId: string;
  spec?: ScheduleSpecDescription;
  action?: ScheduleSummaryAction;
  memo?: Record<string, unknown>;
  searchAttributes?: SearchAttributes;
  typedSearchAttributes?: TypedSearchAttributes;
  state: { paused: boolean; note?: string };
  info: { recentActions: ScheduleExecutionResult[]; nextActionTimes: Date[] };
}

/** It also serves as the options of an update, or of a new schedule. Durations are in milliseconds. */
export interface ScheduleDescription extends ScheduleSummary {
  spec: ScheduleSpecDescription;
  action: ScheduleDescriptionAction;
  policies: { overlap: ScheduleOverlapPolicy; catchupWindow: number; pauseOnFailure: boolean };
  searchAttributes: SearchAttributes;
  typedSearchAttributes: TypedSearchAttributes;
  state: { paused: boolean; note?: string; remainingActions?: number };
  info: ScheduleSummary['info'] & {
    runningActions: ScheduleExecutionActionResult[];
    numActionsTaken: number;
    numActionsMissedCatchupWindow: number;
    numActionsSkippedOverlap: number;
    createdAt: Date;
    lastUpdatedAt: Date | undefined;
  };
  /** The server's message. */
  raw: api.DescribeScheduleResponse;
}

const DEFAULT_CATCHUP_WINDOW_MS = 365 * 24 * 3_600_000;

export async function readSummary(gateway: Gateway, entry: api.ScheduleListEntry): Promise<ScheduleSummary> {
  const { scheduleId, info } = entry;
  return {
    scheduleId,
    spec: fromWireSpec(info?.spec),
    action: info?.workflowType && { type: 'startWorkflow', workflowType: info.workflowType.name },
    memo: await gateway.readMemo(entry.memo),
    ...fromWireSearchAttributes(entry.searchAttributes?.indexedFields),
    state: { paused: info?.paused ?? false, note: info?.notes },
    info: readTimes(info),
  };
}

export async function readDescription(
  gateway: Gateway,
  scheduleId: string,
  raw: api.DescribeScheduleResponse,
): Promise<ScheduleDescription> {
  const { spec, action, policies, state } = raw.schedule ?? {};
  if (!action?.startWorkflow)
    throw new TypeError(`Schedule "${scheduleId}" has an action that this SDK does not know.`);
  return {
    scheduleId,
    spec: fromWireSpec(spec),
    action: await readAction(gateway, action.startWorkflow),
    policies: {
      overlap: fromWireOverlap(policies?.overlapPolicy) ?? 'SKIP',
      catchupWindow: toOptionalMs(policies?.catchupWindow) ?? DEFAULT_CATCHUP_WINDOW_MS,
      pauseOnFailure: policies?.pauseOnFailure ?? false,
    },
    memo: await gateway.readMemo(raw.memo),
    ...fromWireSearchAttributes(raw.searchAttributes?.indexedFields),
    state: {
      paused: state?.paused ?? false,
      note: state?.notes,
      remainingActions: state?.limitedActions ? state.remainingActions : undefined,
    },
    info: readInfo(raw.info),
    raw,
  };
}

async function readAction(gateway: Gateway, start: api.NewWorkflowExecutionInfo): Promise<ScheduleDescriptionAction> {
  return {
    type: 'startWorkflow',
    workflowType: start.workflowType?.name ?? '',
    workflowId: start.workflowId,
    taskQueue: start.taskQueue?.name ?? '',
    args: await gateway.readValues(start.input),
    memo: await gateway.readMemo(start.memo),
    ...fromWireSearchAttributes(start.searchAttributes?.indexedFields),
    retry: fromWireRetryPolicy(start.retryPolicy),
    workflowExecutionTimeout: toOptionalMs(start.workflowExecutionTimeout),
    workflowRunTimeout: toOptionalMs(start.workflowRunTimeout),
    workflowTaskTimeout: toOptionalMs(start.workflowTaskTimeout),
    staticSummary: await gateway.readText(start.userMetadata?.summary),
    staticDetails: await gateway.readText(start.userMetadata?.details),
    priority: fromWirePriority(start.priority),
  };
}

function readInfo(info: api.ScheduleInfo | undefined): ScheduleDescription['info'] {
  return {
    ...readTimes(info),
    runningActions: info?.runningWorkflows.map(readStarted) ?? [],
    numActionsTaken: info?.actionCount ?? 0,
    numActionsMissedCatchupWindow: info?.missedCatchupWindow ?? 0,
    numActionsSkippedOverlap: info?.overlapSkipped ?? 0,
    createdAt: toDate(info?.createTime),
    lastUpdatedAt: toOptionalDate(info?.updateTime),
  };
}

function readTimes(info: api.ScheduleInfo | api.ScheduleListInfo | undefined): ScheduleSummary['info'] {
  const recentActions = (info?.recentActions ?? []).map(({ scheduleTime, actualTime, startWorkflowResult }) => ({
    scheduledAt: toDate(scheduleTime),
    takenAt: toDate(actualTime),
    action: readStarted(startWorkflowResult),
  }));
  return { recentActions, nextActionTimes: info?.futureActionTimes.map(toDate) ?? [] };
}

function readStarted(run: api.WorkflowExecution | undefined): ScheduleExecutionActionResult {
  const workflow = { workflowId: run?.workflowId ?? '', firstExecutionRunId: run?.runId ?? '' };
  return { type: 'startWorkflow', workflow };
}
