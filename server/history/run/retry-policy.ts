import { type Failure, type RetryPolicy, RetryState, TimeoutType } from '../../../proto/generated/api.ts';
import { durationToMs, msToDuration } from '../../../proto/time.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import { LONGEST_DURATION_MS, optionalDuration } from '../../common/validation.ts';

const DEFAULT_INITIAL_MS = 1000;
const DEFAULT_COEFFICIENT = 2;
const DEFAULT_MAXIMUM_FACTOR = 100;
/** A non-retryable error type of this form names a kind of timeout. */
const TIMEOUT_PREFIX = 'TemporalTimeout:';

export interface Attempt {
  readonly number: number;
  readonly failure: Failure | undefined;
  readonly nowMs: number;
  /** No attempt may begin after this. 0 for no bound. */
  readonly expiryMs: number;
  /** Bounds the delay that a failure asks for. */
  readonly longestAskedDelayMs?: number;
}

export interface RetryDecision {
  readonly state: RetryState;
  /** Undefined if there is to be no further attempt. */
  readonly delayMs?: number;
}

/** Checks a policy and fills in its defaults. */
export function completeRetryPolicy(policy: RetryPolicy | undefined): RetryPolicy {
  const initialMs = optionalDuration('retry_policy.initial_interval', policy?.initialInterval) || DEFAULT_INITIAL_MS;
  const maximumMs =
    optionalDuration('retry_policy.maximum_interval', policy?.maximumInterval) || initialMs * DEFAULT_MAXIMUM_FACTOR;
  const complete: RetryPolicy = {
    initialInterval: msToDuration(initialMs),
    maximumInterval: msToDuration(maximumMs),
    backoffCoefficient:
      policy === undefined || policy.backoffCoefficient === 0 ? DEFAULT_COEFFICIENT : policy.backoffCoefficient,
    maximumAttempts: policy?.maximumAttempts ?? 0,
    nonRetryableErrorTypes: policy?.nonRetryableErrorTypes ?? [],
  };
  // With a single attempt the other fields have no effect.
  if (complete.maximumAttempts !== 1) checkRetryPolicy(complete, initialMs, maximumMs);
  return complete;
}

function checkRetryPolicy(policy: RetryPolicy, initialMs: number, maximumMs: number): void {
  if (!(policy.backoffCoefficient >= 1)) {
    throw invalidArgument(`retry_policy.backoff_coefficient is ${policy.backoffCoefficient}, but must be 1 or more.`);
  }
  if (maximumMs < initialMs) {
    throw invalidArgument(
      `retry_policy.maximum_interval is ${maximumMs / 1000} s, less than the initial_interval of ${initialMs / 1000} s.`,
    );
  }
  if (policy.maximumAttempts < 0) {
    throw invalidArgument(`retry_policy.maximum_attempts is ${policy.maximumAttempts}. Use 0 for no limit.`);
  }
  for (const type of policy.nonRetryableErrorTypes) {
    if (!type.startsWith(TIMEOUT_PREFIX) || timeoutTypeNamed(type.slice(TIMEOUT_PREFIX.length))) continue;
    throw invalidArgument(`retry_policy.non_retryable_error_types holds ${quote(type)}, which names no timeout type.`);
  }
}

/** Takes `StartToClose` or `TIMEOUT_TYPE_START_TO_CLOSE`. */
function timeoutTypeNamed(name: string): TimeoutType | undefined {
  const plain = name.replace('TIMEOUT_TYPE_', '').replaceAll('_', '').toLowerCase();
  const types = [
    TimeoutType.StartToClose,
    TimeoutType.ScheduleToStart,
    TimeoutType.ScheduleToClose,
    TimeoutType.Heartbeat,
  ];
  return types.find((type) => TimeoutType[type].toLowerCase() === plain);
}

export function decideRetry(policy: RetryPolicy | undefined, attempt: Attempt): RetryDecision {
  if (policy === undefined) return { state: RetryState.RetryPolicyNotSet };
  if (!isRetryable(policy, attempt.failure)) return { state: RetryState.NonRetryableFailure };
  if (policy.maximumAttempts > 0 && attempt.number >= policy.maximumAttempts) {
    return { state: RetryState.MaximumAttemptsReached };
  }
  const askedMs = durationToMs(attempt.failure?.applicationFailureInfo?.nextRetryDelay);
  const delayMs =
    askedMs > 0
      ? Math.min(askedMs, attempt.longestAskedDelayMs ?? LONGEST_DURATION_MS)
      : backoffMs(policy, attempt.number);
  if (attempt.expiryMs !== 0 && attempt.nowMs + delayMs > attempt.expiryMs) return { state: RetryState.Timeout };
  return { state: RetryState.InProgress, delayMs };
}

/** The pause after an attempt. The product may overflow to Infinity, which the maximum then bounds. */
export function backoffMs(policy: RetryPolicy, attempt: number): number {
  const growth = attempt <= 1 ? 1 : policy.backoffCoefficient ** (attempt - 1);
  return Math.min(durationToMs(policy.initialInterval) * growth, durationToMs(policy.maximumInterval));
}

function isRetryable({ nonRetryableErrorTypes }: RetryPolicy, failure: Failure | undefined): boolean {
  if (failure === undefined) return true;
  if (failure.terminatedFailureInfo !== undefined || failure.canceledFailureInfo !== undefined) return false;
  if (failure.serverFailureInfo !== undefined) return !failure.serverFailureInfo.nonRetryable;
  const application = failure.applicationFailureInfo;
  if (application !== undefined) return !application.nonRetryable && !nonRetryableErrorTypes.includes(application.type);
  const timeoutType = failure.timeoutFailureInfo?.timeoutType;
  if (timeoutType === undefined) return true;
  if (timeoutType !== TimeoutType.StartToClose && timeoutType !== TimeoutType.Heartbeat) return false;
  return !nonRetryableErrorTypes.some(
    (type) => type.startsWith(TIMEOUT_PREFIX) && timeoutTypeNamed(type.slice(TIMEOUT_PREFIX.length)) === timeoutType,
  );
}
