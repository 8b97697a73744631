// What the workflow half of a worker needs from the activity half.
import type { Init } from '../../../proto/codec.ts';
import type { Failure, Payload, PollActivityTaskQueueResponse, RetryPolicy } from '../../../proto/generated/api.ts';

/** Payloads on both sides are plain: codecs are applied to the marker that records the outcome. */
export interface LocalActivityRequest {
  readonly workflowId: string;
  readonly runId: string;
  readonly workflowType: string;
  readonly activityId: string;
  readonly activityType: string;
  readonly input: readonly Init<Payload>[];
  readonly headers: Readonly<Record<string, Init<Payload>>>;
  /** Above 1 when earlier attempts were made before a backoff on a workflow timer. */
  readonly attempt: number;
  /** When the first attempt was scheduled, from which `scheduleToCloseMs` counts. */
  readonly firstScheduledAtMs: number;
  readonly scheduleToCloseMs: number | undefined;
  readonly scheduleToStartMs: number | undefined;
  readonly startToCloseMs: number | undefined;
  readonly retryPolicy: Init<RetryPolicy> | undefined;
  /** A longer backoff is left to the workflow, which waits on a durable timer. */
  readonly localRetryThresholdMs: number;
}

/** `failure` is the activity's own failure, a timeout or a cancellation, not wrapped in an activity failure. */
export type LocalActivityOutcome = { readonly attempt: number } & (
  | { readonly kind: 'completed'; readonly result: Init<Payload> }
  | { readonly kind: 'failed' | 'cancelled'; readonly failure: Init<Failure> }
  | { readonly kind: 'backoff'; readonly failure: Init<Failure>; readonly backoffMs: number }
);

export interface LocalActivities {
  has(activityType: string): boolean;
  /** Runs attempts until one settles the matter, and never rejects. `cancel` reaches the activity's context. */
  run(request: LocalActivityRequest, cancel: AbortSignal): Promise<LocalActivityOutcome>;
}

/** A slot held for an activity task that the server may hand over in its reply. Call one of the two, once. */
export interface EagerSlot {
  /** `task` is as the server sent it, before codecs. */
  start(task: PollActivityTaskQueueResponse): void;
  release(): void;
}

export interface EagerActivities {
  /** Nothing when this worker lacks the activity, has no free slot, is rate-limited or is shutting down. */
  reserve(activityType: string): EagerSlot | undefined;
}
