// The options of a start, to and from the messages of temporal.xns.v1. There, zero means unset.
import type { JsonObject, MessageInitShape } from '@bufbuild/protobuf';
import { durationFromMs, durationMs, type Duration as ProtoDuration } from '@bufbuild/protobuf/wkt';
import type * as xns from '../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import { describeValue } from '../../common/describe-value.ts';
import { toMs } from '../../common/duration.ts';
import {
  type CommonWorkflowOptions,
  type Duration,
  type RetryPolicy,
  type SearchAttributes,
  ValueError,
} from '../../common/index.ts';
import { toWireRetryPolicy } from '../../common/retry-policy.ts';
import type { ParentClosePolicy } from '../../workflow/index.ts';

/** Those options of a start that the activity's input can carry. The target's client fills in the schema's. */
export interface XnsStartOptions
  extends Pick<
    CommonWorkflowOptions,
    | 'memo'
    | 'retry'
    | 'searchAttributes'
    | 'workflowExecutionTimeout'
    | 'workflowIdConflictPolicy'
    | 'workflowIdReusePolicy'
    | 'workflowRunTimeout'
    | 'workflowTaskTimeout'
  > {
  workflowId?: string;
  taskQueue?: string;
  startDelay?: Duration;
  /** Fails if the id is taken, instead of joining the workflow that has it. Default: whether the call says `FAIL`. */
  errorWhenAlreadyStarted?: boolean;
}

// Each in the order of its numbers, from 1.
const CLOSE_POLICIES = ['TERMINATE', 'ABANDON', 'REQUEST_CANCEL'] as const;
const CONFLICT_POLICIES = ['FAIL', 'USE_EXISTING', 'TERMINATE_EXISTING'] as const;
const REUSE_POLICIES = [
  'ALLOW_DUPLICATE',
  'ALLOW_DUPLICATE_FAILED_ONLY',
  'REJECT_DUPLICATE',
  'TERMINATE_IF_RUNNING',
] as const;

export function writeClosePolicy(policy: ParentClosePolicy): number {
  return numberOf(CLOSE_POLICIES, policy, 'parentClosePolicy');
}

export function readClosePolicy(value: number): ParentClosePolicy {
  return CLOSE_POLICIES[value - 1];
}

function writeDuration(duration: Duration | undefined, option: string): ProtoDuration | undefined {
  return duration === undefined ? undefined : durationFromMs(toMs(duration, option));
}

export function readDuration(duration: ProtoDuration | undefined): number | undefined {
  return (duration && durationMs(duration)) || undefined;
}

export function writeStartOptions(options: XnsStartOptions): MessageInitShape<typeof xns.StartWorkflowOptionsSchema> {
  const {
    workflowId,
    taskQueue,
    workflowExecutionTimeout,
    workflowRunTimeout,
    workflowTaskTimeout,
    startDelay,
    workflowIdReusePolicy,
    workflowIdConflictPolicy,
    errorWhenAlreadyStarted = workflowIdConflictPolicy === 'FAIL',
    retry,
    memo,
    searchAttributes,
    ...others
  } = options;
  const [lost] = Object.entries(others).find(([, value]) => value !== undefined) ?? [];
  if (lost !== undefined) {
    throw new ValueError(`start.${lost} cannot be sent across namespaces. Leave it out, or set it in the schema.`);
  }
  // Left unset, it would be the schema's, which may say to join.
  const conflictPolicy = workflowIdConflictPolicy ?? (errorWhenAlreadyStarted ? 'FAIL' : undefined);
  return {
    id: workflowId,
    taskQueue,
    executionTimeout: writeDuration(workflowExecutionTimeout, 'workflowExecutionTimeout'),
    runTimeout: writeDuration(workflowRunTimeout, 'workflowRunTimeout'),
    taskTimeout: writeDuration(workflowTaskTimeout, 'workflowTaskTimeout'),
    startDelay: writeDuration(startDelay, 'startDelay'),
    idReusePolicy: numberOf(REUSE_POLICIES, workflowIdReusePolicy, 'workflowIdReusePolicy'),
    workflowIdConflictPolicy: numberOf(CONFLICT_POLICIES, conflictPolicy, 'workflowIdConflictPolicy'),
    errorWhenAlreadyStarted,
    retryPolicy: retry && writeRetry(retry),
    memo: memo && asJson(memo),
    searchAttirbutes: searchAttributes && asJson(searchAttributes),
  };
}

export function readStartOptions(wire: xns.StartWorkflowOptions): XnsStartOptions & { workflowId: string } {
  return {
    workflowId: wire.id,
    taskQueue: wire.taskQueue || undefined,
    workflowExecutionTimeout: readDuration(wire.executionTimeout),
    workflowRunTimeout: readDuration(wire.runTimeout),
    workflowTaskTimeout: readDuration(wire.taskTimeout),
    startDelay: readDuration(wire.startDelay),
    workflowIdReusePolicy: REUSE_POLICIES[wire.idReusePolicy - 1],
    workflowIdConflictPolicy: CONFLICT_POLICIES[wire.workflowIdConflictPolicy - 1],
    errorWhenAlreadyStarted: wire.errorWhenAlreadyStarted,
    retry: wire.retryPolicy && readRetry(wire.retryPolicy),
    memo: wire.memo,
    searchAttributes: wire.searchAttirbutes && readAttributes(wire.searchAttirbutes),
  };
}

function writeRetry(policy: RetryPolicy): MessageInitShape<typeof xns.RetryPolicySchema> {
  return {
    initialInterval: writeDuration(policy.initialInterval, 'retry.initialInterval'),
    backoffCoefficient: policy.backoffCoefficient,
    maxInterval: writeDuration(policy.maximumInterval, 'retry.maximumInterval'),
    maxAttempts: toWireRetryPolicy(policy)?.maximumAttempts,
    nonRetryableErrorTypes: policy.nonRetryableErrorTypes,
  };
}

function readRetry(wire: xns.RetryPolicy): RetryPolicy {
  return {
    initialInterval: readDuration(wire.initialInterval),
    backoffCoefficient: wire.backoffCoefficient || undefined,
    maximumInterval: readDuration(wire.maxInterval),
    maximumAttempts: wire.maxAttempts || undefined,
    nonRetryableErrorTypes: wire.nonRetryableErrorTypes,
  };
}

/** Go sends a single value bare, where the SDK wants an array. */
function readAttributes(wire: JsonObject): SearchAttributes {
  const entries = Object.entries(wire).map(([name, value]) => [name, [value ?? []].flat()]);
  return Object.fromEntries(entries);
}

/** Turns dates into text, and drops what is undefined. */
function asJson(values: object): JsonObject {
  return JSON.parse(JSON.stringify(values));
}

function numberOf(names: readonly string[], name: string | undefined, option: string): number {
  if (name === undefined) return 0;
  if (names.includes(name)) return names.indexOf(name) + 1;
  throw new ValueError(`${option} is ${describeValue(name)}, which is no policy. Give one of ${names.join(', ')}.`);
}
