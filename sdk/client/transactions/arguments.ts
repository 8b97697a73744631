// Writes a gRPC request, whose payloads have been through the codecs, as the JSON that the SQL functions take.
import type { Init } from '../../../proto/codec.ts';
import type { Duration, Payload, Payloads, StartWorkflowExecutionRequest } from '../../../proto/generated/api.ts';
import { WorkflowIdConflictPolicy, WorkflowIdReusePolicy } from '../../../proto/generated/enums.ts';

type StartRequest = Init<StartWorkflowExecutionRequest>;

export function argsJson(input: Init<Payloads> | undefined): string {
  return JSON.stringify((input?.payloads ?? []).map(toJsonPayload));
}

export function commonOptions({ identity, header }: Pick<StartRequest, 'identity' | 'header'>): object {
  return { encoded: true, identity: identity || undefined, headers: mapValues(header?.fields, toJsonPayload) };
}

export function startOptions(request: StartRequest): object {
  const { retryPolicy: retry, priority, userMetadata } = request;
  return {
    ...commonOptions(request),
    ...idPolicies(request),
    execution_timeout: toInterval(request.workflowExecutionTimeout),
    run_timeout: toInterval(request.workflowRunTimeout),
    task_timeout: toInterval(request.workflowTaskTimeout),
    start_delay: toInterval(request.workflowStartDelay),
    cron_schedule: request.cronSchedule,
    retry_policy: retry && {
      initial_interval: toInterval(retry.initialInterval),
      maximum_interval: toInterval(retry.maximumInterval),
      backoff_coefficient: retry.backoffCoefficient,
      maximum_attempts: retry.maximumAttempts,
      non_retryable_error_types: retry.nonRetryableErrorTypes,
    },
    priority: priority && {
      priority_key: priority.priorityKey,
      fairness_key: priority.fairnessKey,
      fairness_weight: priority.fairnessWeight,
    },
    memo: mapValues(request.memo?.fields, toJsonPayload),
    search_attributes: mapValues(request.searchAttributes?.indexedFields, toAttributeValue),
    static_summary: userMetadata?.summary && toJsonPayload(userMetadata.summary),
    static_details: userMetadata?.details && toJsonPayload(userMetadata.details),
  };
}

function idPolicies({ workflowIdReusePolicy: reuse, workflowIdConflictPolicy: conflict }: StartRequest): object {
  // SQL has only the newer spelling of this policy.
  if (reuse === WorkflowIdReusePolicy.TerminateIfRunning && !conflict)
    return { id_conflict_policy: 'TerminateExisting' };
  return {
    id_reuse_policy: reuse ? WorkflowIdReusePolicy[reuse] : undefined,
    id_conflict_policy: conflict ? WorkflowIdConflictPolicy[conflict] : undefined,
  };
}

function toInterval(duration: Init<Duration> | undefined): string | undefined {
  return duration && `${((duration.seconds ?? 0) + (duration.nanos ?? 0) / 1e9).toFixed(6)} seconds`;
}

function toJsonPayload({ metadata = {}, data }: Init<Payload>): object {
  return { metadata: mapValues(metadata, toBase64), data: toBase64(data) };
}

function toAttributeValue({ data }: Init<Payload>): unknown {
  return data?.length ? JSON.parse(Buffer.from(data).toString()) : null;
}

function toBase64(bytes: Uint8Array | undefined): string {
  return Buffer.from(bytes ?? []).toString('base64');
}

function mapValues<From>(
  map: Readonly<Record<string, From>> | undefined,
  change: (value: From) => unknown,
): object | undefined {
  return map && Object.fromEntries(Object.entries(map).map(([name, value]) => [name, change(value)]));
}
