// Small conversions that workflows and schedules share.
import type { Init } from '../../proto/codec.ts';
import type {
  Duration,
  Memo,
  NewWorkflowExecutionInfo,
  SearchAttributes,
  Timestamp,
} from '../../proto/generated/api.ts';
import { TaskQueueKind } from '../../proto/generated/enums.ts';
import { durationToMs, msToTimestamp, timestampToMs } from '../../proto/time.ts';
import { type AttributeOptions, toWireStartAttributes } from '../common/completion-hook.ts';
import { describeValue } from '../common/describe-value.ts';
import { toWireDuration } from '../common/duration.ts';
import type { Headers } from '../common/interceptors.ts';
import { mapToPayloads } from '../common/payload-lists.ts';
import { toWirePriority } from '../common/priority.ts';
import { toWireRetryPolicy } from '../common/retry-policy.ts';
import { toWireUserMetadata } from '../common/user-metadata.ts';
import type { CommonWorkflowOptions } from '../common/workflow-options.ts';
import type { Gateway } from './gateway.ts';

type Labels = Pick<CommonWorkflowOptions, 'memo'> & AttributeOptions;
type Timeout = 'workflowExecutionTimeout' | 'workflowRunTimeout' | 'workflowTaskTimeout';
export type WireTimeouts = Record<Timeout, Duration | undefined>;

export function requireText(value: unknown, optionName: string): string {
  if (typeof value === 'string' && value !== '') return value;
  throw new TypeError(`${optionName} is ${describeValue(value)}, but must be a non-empty string.`);
}

export function requireList(value: unknown, optionName: string): unknown[] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) return value;
  throw new TypeError(
    `${optionName} must be an array with an element for each argument, but is of the type ${typeof value}.`,
  );
}

/** The name of a signal, query or update that is given by name or by definition. */
export function nameOf(definition: string | { readonly name: string }, kind: string): string {
  return requireText(typeof definition === 'string' ? definition : definition?.name, `The name of the ${kind}`);
}

export function toTimestamp(date: Date, optionName: string): Timestamp {
  if (date instanceof Date && !Number.isNaN(date.getTime())) return msToTimestamp(date.getTime());
  throw new TypeError(`${optionName} is ${describeValue(date)}, but must be a valid Date.`);
}

export function toDate(timestamp: Timestamp | undefined): Date {
  return new Date(timestampToMs(timestamp));
}

export function toOptionalDate(timestamp: Timestamp | undefined): Date | undefined {
  return timestamp && toDate(timestamp);
}

export function toOptionalMs(duration: Duration | undefined): number | undefined {
  return duration && durationToMs(duration);
}

export function toWireTimeouts(options: Pick<CommonWorkflowOptions, Timeout>): WireTimeouts {
  return {
    workflowExecutionTimeout: toWireDuration(options.workflowExecutionTimeout, 'workflowExecutionTimeout'),
    workflowRunTimeout: toWireDuration(options.workflowRunTimeout, 'workflowRunTimeout'),
    workflowTaskTimeout: toWireDuration(options.workflowTaskTimeout, 'workflowTaskTimeout'),
  };
}

export function toWireLabels(
  { converter }: Gateway,
  labels: Labels,
): { memo?: Init<Memo>; searchAttributes?: Init<SearchAttributes> } {
  return {
    memo: labels.memo && { fields: mapToPayloads(converter.payloadConverter, labels.memo) },
    searchAttributes: toWireStartAttributes(labels),
  };
}

export interface NewWorkflow extends Omit<CommonWorkflowOptions, Timeout>, Partial<WireTimeouts> {
  readonly workflowId: string;
  readonly taskQueue: string;
  readonly args: readonly unknown[];
}

/** The fields that a start request and a schedule's action have in common. */
export function toWireNewWorkflow(
  gateway: Gateway,
  workflowType: string,
  workflow: NewWorkflow,
  headers: Headers,
): Init<NewWorkflowExecutionInfo> {
  return {
    workflowId: workflow.workflowId,
    workflowType: { name: workflowType },
    taskQueue: { name: workflow.taskQueue, kind: TaskQueueKind.Normal },
    input: gateway.toPayloads(workflow.args),
    workflowExecutionTimeout: workflow.workflowExecutionTimeout,
    workflowRunTimeout: workflow.workflowRunTimeout,
    workflowTaskTimeout: workflow.workflowTaskTimeout,
    retryPolicy: toWireRetryPolicy(workflow.retry),
    header: { fields: headers },
    userMetadata: toWireUserMetadata(
      gateway.converter.payloadConverter,
      workflow.staticSummary,
      workflow.staticDetails,
    ),
    priority: toWirePriority(workflow.priority),
    ...toWireLabels(gateway, workflow),
  };
}
