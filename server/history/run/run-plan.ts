// What a run is to do, whoever asks for it: a client, a parent, continue-as-new, a retry or a cron schedule.

import type { Init } from '../../../proto/codec.ts';
import type {
  StartWorkflowExecutionRequest,
  WorkflowExecutionStartedEventAttributes,
} from '../../../proto/generated/api.ts';
import { durationToMs, msToDuration, optionalTimeout } from '../../../proto/time.ts';
import { checkSearchAttributes } from '../../common/search-attributes.ts';
import {
  checkMemo,
  checkPayloads,
  checkPriority,
  optionalDuration,
  optionalId,
  requiredId,
} from '../../common/validation.ts';
import { within } from './activity-commands.ts';
import { checkCron } from './cron.ts';
import { checkHook } from './hooks.ts';
import { requiredQueueName } from './queue-names.ts';
import { completeRetryPolicy } from './retry-policy.ts';
import { normalQueue } from './task-events.ts';
import type { Context } from './workflow.ts';

const DEFAULT_TASK_TIMEOUT_MS = 10_000;
const LONGEST_TASK_TIMEOUT_MS = 120_000;

type Carried = 'input' | 'header' | 'memo' | 'searchAttributes' | 'retryPolicy' | 'cronSchedule' | 'priority';
type Timeouts = 'workflowExecutionTimeout' | 'workflowRunTimeout' | 'workflowTaskTimeout';

/** The fields that requests, commands and events which describe a run have in common. */
export type PlanFields = Pick<StartWorkflowExecutionRequest, Carried | Timeouts | 'workflowType' | 'taskQueue'>;

export interface RunPlan extends Pick<StartWorkflowExecutionRequest, Carried> {
  readonly workflowType: string;
  readonly taskQueue: string;
  readonly executionTimeoutMs: number;
  readonly runTimeoutMs: number;
  readonly taskTimeoutMs: number;
}

/** Reads fields that have been through `checkPlan` before, as those of an event have. */
export function readPlan(fields: PlanFields): RunPlan {
  const { input, header, memo, searchAttributes, retryPolicy, cronSchedule, priority } = fields;
  return {
    workflowType: fields.workflowType?.name ?? '',
    taskQueue: fields.taskQueue?.name ?? '',
    executionTimeoutMs: durationToMs(fields.workflowExecutionTimeout),
    runTimeoutMs: durationToMs(fields.workflowRunTimeout),
    taskTimeoutMs: durationToMs(fields.workflowTaskTimeout),
    input,
    header,
    memo,
    searchAttributes,
    retryPolicy,
    cronSchedule,
    priority,
  };
}

/** Checks the fields and fills in their defaults. `inherited` stands in for what a command leaves out. */
export function checkPlan(
  fields: Partial<PlanFields>,
  { limits, namespace, nowMs, hookPolicy }: Omit<Context, 'newId'>,
  inherited: Partial<RunPlan> = {},
): RunPlan {
  const { input, header, memo, retryPolicy, cronSchedule = '', priority = inherited.priority } = fields;
  const workflowType = requiredId('workflow_type.name', fields.workflowType?.name || inherited.workflowType, limits);
  const taskQueue = requiredQueueName(fields.taskQueue?.name || inherited.taskQueue, limits);
  const executionTimeoutMs =
    optionalDuration('workflow_execution_timeout', fields.workflowExecutionTimeout) ||
    (inherited.executionTimeoutMs ?? 0);
  const askedRunMs = optionalDuration('workflow_run_timeout', fields.workflowRunTimeout) || inherited.runTimeoutMs;
  const askedTaskMs = optionalDuration('workflow_task_timeout', fields.workflowTaskTimeout) || inherited.taskTimeoutMs;
  const runTimeoutMs = within(executionTimeoutMs, askedRunMs ?? 0);
  checkPayloads('input', input, limits);
  checkMemo('memo', memo, limits);
  checkPriority(priority);
  if (cronSchedule !== '') checkCron(optionalId('cron_schedule', cronSchedule, limits), nowMs);
  return {
    workflowType,
    taskQueue,
    executionTimeoutMs,
    runTimeoutMs,
    taskTimeoutMs: within(runTimeoutMs, Math.min(askedTaskMs || DEFAULT_TASK_TIMEOUT_MS, LONGEST_TASK_TIMEOUT_MS)),
    input,
    header,
    memo,
    searchAttributes: checkHook(checkSearchAttributes(fields.searchAttributes, namespace), hookPolicy),
    retryPolicy: retryPolicy && completeRetryPolicy(retryPolicy),
    cronSchedule,
    priority,
  };
}

/** The plan as an event records it. */
export function planFields(plan: RunPlan): Init<Pick<WorkflowExecutionStartedEventAttributes, keyof PlanFields>> {
  const { input, header, memo, searchAttributes, retryPolicy, cronSchedule, priority } = plan;
  return {
    workflowType: { name: plan.workflowType },
    taskQueue: normalQueue(plan.taskQueue),
    workflowExecutionTimeout: optionalTimeout(plan.executionTimeoutMs),
    workflowRunTimeout: optionalTimeout(plan.runTimeoutMs),
    workflowTaskTimeout: msToDuration(plan.taskTimeoutMs),
    input,
    header,
    memo,
    searchAttributes,
    retryPolicy,
    cronSchedule,
    priority,
  };
}
