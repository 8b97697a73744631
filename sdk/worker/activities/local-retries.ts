// The retry rules that the server applies to other activities, for those that never reach it.
import type { Init } from '../../../proto/codec.ts';
import { type Duration, type Failure, type RetryPolicy, TimeoutType } from '../../../proto/generated/api.ts';
import { durationToMs, msToDuration } from '../../../proto/time.ts';

const DEFAULT_INITIAL_INTERVAL_MS = 1000;
const DEFAULT_COEFFICIENT = 2;
const DEFAULT_MAXIMUM_FACTOR = 100;

export function withRetryDefaults(policy: Init<RetryPolicy> = {}): RetryPolicy {
  const initialMs = lengthMs(policy.initialInterval) || DEFAULT_INITIAL_INTERVAL_MS;
  const maximumMs = lengthMs(policy.maximumInterval) || initialMs * DEFAULT_MAXIMUM_FACTOR;
  const { backoffCoefficient = 0, maximumAttempts = 0, nonRetryableErrorTypes = [] } = policy;
  return {
    initialInterval: msToDuration(initialMs),
    maximumInterval: msToDuration(Math.max(maximumMs, initialMs)),
    backoffCoefficient: backoffCoefficient >= 1 ? backoffCoefficient : DEFAULT_COEFFICIENT,
    maximumAttempts,
    nonRetryableErrorTypes,
  };
}

/** The wait before the next attempt, or undefined if this failure is final. */
export function retryDelayMs(policy: RetryPolicy, attempt: number, failure: Init<Failure>): number | undefined {
  if (policy.maximumAttempts > 0 && attempt >= policy.maximumAttempts) return undefined;
  const { timeoutFailureInfo: timeout, applicationFailureInfo: application } = failure;
  if (timeout !== undefined && timeout.timeoutType !== TimeoutType.StartToClose) return undefined;
  // The official SDK ignores case for local activities, though the server does not for others.
  const type = application?.type?.toLowerCase();
  if (application?.nonRetryable || policy.nonRetryableErrorTypes.some((name) => name.toLowerCase() === type)) {
    return undefined;
  }
  if (application?.nextRetryDelay !== undefined) return lengthMs(application.nextRetryDelay);
  const grownMs = durationToMs(policy.initialInterval) * policy.backoffCoefficient ** (attempt - 1);
  return Math.min(grownMs, durationToMs(policy.maximumInterval));
}

function lengthMs({ seconds = 0, nanos = 0 }: Init<Duration> = {}): number {
  return durationToMs({ seconds, nanos });
}
