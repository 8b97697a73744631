// Turns the body of a request, as migrations/0006_transactions.sql has checked and stored it, into a gRPC request.
import type { Init } from '../../proto/codec.ts';
import {
  type Duration,
  type Payload,
  type Payloads,
  type SignalWithStartWorkflowExecutionRequest,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
} from '../../proto/generated/api.ts';
import { msToDuration } from '../../proto/time.ts';
import type { WholeRequest } from './decisions.ts';

/** Who histories say has acted, unless the request names someone. */
const DEFAULT_IDENTITY = 'perdure-sql';

/** Its values are base64. */
interface StoredPayload {
  readonly metadata: Readonly<Record<string, string>>;
  readonly data?: string;
}

type StoredPayloadMap = Readonly<Record<string, StoredPayload>>;

/** A stored format: add fields, but never change one. Durations are milliseconds. */
interface Body {
  readonly workflow_type?: string;
  readonly task_queue?: string;
  readonly args?: readonly StoredPayload[];
  readonly signal_name?: string;
  readonly signal_args?: readonly StoredPayload[];
  readonly run_id?: string;
  readonly identity?: string;
  readonly execution_timeout?: number;
  readonly run_timeout?: number;
  readonly task_timeout?: number;
  readonly start_delay?: number;
  readonly id_conflict_policy?: keyof typeof WorkflowIdConflictPolicy;
  readonly id_reuse_policy?: keyof typeof WorkflowIdReusePolicy;
  readonly cron_schedule?: string;
  readonly retry_policy?: {
    readonly initial_interval?: number;
    readonly maximum_interval?: number;
    readonly backoff_coefficient?: number;
    readonly maximum_attempts?: number;
    readonly non_retryable_error_types?: readonly string[];
  };
  readonly priority?: {
    readonly priority_key?: number;
    readonly fairness_key?: string;
    readonly fairness_weight?: number;
  };
  readonly memo?: StoredPayloadMap;
  readonly search_attributes?: StoredPayloadMap;
  readonly headers?: StoredPayloadMap;
  readonly static_summary?: StoredPayload;
  readonly static_details?: StoredPayload;
}

/** The fields of all three kinds of request. */
export type RequestFields = Init<SignalWithStartWorkflowExecutionRequest> & { readonly runId: string };

export function readRequestFields({ id, workflowId, body: text }: WholeRequest): RequestFields {
  const body: Body = JSON.parse(text);
  const { retry_policy: retry, priority, static_summary: summary, static_details: details } = body;
  return {
    requestId: id,
    workflowId,
    runId: body.run_id ?? '',
    identity: body.identity ?? DEFAULT_IDENTITY,
    workflowType: { name: body.workflow_type },
    taskQueue: { name: body.task_queue },
    input: toPayloads(body.args),
    signalName: body.signal_name,
    signalInput: toPayloads(body.signal_args),
    workflowExecutionTimeout: toDuration(body.execution_timeout),
    workflowRunTimeout: toDuration(body.run_timeout),
    workflowTaskTimeout: toDuration(body.task_timeout),
    workflowStartDelay: toDuration(body.start_delay),
    workflowIdConflictPolicy: WorkflowIdConflictPolicy[body.id_conflict_policy ?? 'Unspecified'],
    workflowIdReusePolicy: WorkflowIdReusePolicy[body.id_reuse_policy ?? 'Unspecified'],
    cronSchedule: body.cron_schedule,
    retryPolicy: retry && {
      initialInterval: toDuration(retry.initial_interval),
      maximumInterval: toDuration(retry.maximum_interval),
      backoffCoefficient: retry.backoff_coefficient,
      maximumAttempts: retry.maximum_attempts,
      nonRetryableErrorTypes: retry.non_retryable_error_types,
    },
    priority: priority && {
      priorityKey: priority.priority_key,
      fairnessKey: priority.fairness_key,
      fairnessWeight: priority.fairness_weight,
    },
    memo: body.memo && { fields: mapValues(body.memo, toPayload) },
    searchAttributes: body.search_attributes && { indexedFields: mapValues(body.search_attributes, toPayload) },
    header: body.headers && { fields: mapValues(body.headers, toPayload) },
    userMetadata: (summary ?? details) && {
      summary: summary && toPayload(summary),
      details: details && toPayload(details),
    },
  };
}

function toDuration(ms: number | undefined): Duration | undefined {
  return ms === undefined ? undefined : msToDuration(ms);
}

function toPayloads(payloads: readonly StoredPayload[] = []): Init<Payloads> | undefined {
  return payloads.length === 0 ? undefined : { payloads: payloads.map(toPayload) };
}

function toPayload({ metadata, data = '' }: StoredPayload): Init<Payload> {
  return { metadata: mapValues(metadata, fromBase64), data: fromBase64(data) };
}

function fromBase64(text: string): Buffer {
  return Buffer.from(text, 'base64');
}

function mapValues<From, To>(map: Readonly<Record<string, From>>, change: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(map).map(([name, value]) => [name, change(value)]));
}
