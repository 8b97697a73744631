import type { Priority } from '../common/priority.ts';
import type { RetryPolicy } from '../common/retry-policy.ts';
import type { Untyped } from '../common/untyped.ts';

/** What an attempt knows about itself. Times are milliseconds since 1970. */
export interface Info {
  /** Names this attempt to the server, for completing it from elsewhere. */
  readonly taskToken: Uint8Array;
  readonly base64TaskToken: string;
  /** Unique within the run and the same in every attempt. With the run id, it makes an idempotency key. */
  readonly activityId: string;
  readonly activityType: string;
  /** Counts from 1. */
  readonly attempt: number;
  readonly isLocal: boolean;
  readonly namespace: string;
  /** The same as `namespace`. */
  readonly activityNamespace: string;
  readonly workflowNamespace: string;
  readonly taskQueue: string;
  readonly workflowExecution: { readonly workflowId: string; readonly runId: string };
  readonly workflowType: string;
  /** Always true: every activity belongs to a workflow. */
  readonly inWorkflow: boolean;
  /** When the first attempt was scheduled. */
  readonly scheduledTimestampMs: number;
  readonly currentAttemptScheduledTimestampMs: number;
  /** 0 if there is none. */
  readonly scheduleToCloseTimeoutMs: number;
  readonly startToCloseTimeoutMs: number;
  /** 0 or absent if there is none. */
  readonly heartbeatTimeoutMs?: number;
  /** The last details that an earlier attempt gave to `heartbeat`. */
  readonly heartbeatDetails: Untyped;
  readonly priority?: Priority;
  readonly retryPolicy?: RetryPolicy;
}
