import type { Init } from '../../proto/codec.ts';
import type { RetryPolicy as WireRetryPolicy } from '../../proto/generated/api.ts';
import { describeValue } from './describe-value.ts';
import { type Duration, fromWireDuration, optionalMs, toMs, toWireDuration } from './duration.ts';
import { ValueError } from './errors.ts';

const DEFAULT_INITIAL_INTERVAL_MS = 1000;
const MAX_INT32 = 2 ** 31 - 1;

export interface RetryPolicy {
  /** The wait before the first retry. Default: 1 second. */
  initialInterval?: Duration;
  /** Each wait is this many times the one before. Default: 2. */
  backoffCoefficient?: number;
  /** The longest wait. Default: 100 times `initialInterval`. */
  maximumInterval?: Duration;
  /** Counts the first attempt, so 1 means no retries. Default: Infinity. */
  maximumAttempts?: number;
  /** The failure types (an error's class name, or an ApplicationFailure's `type`) that end the retries. */
  nonRetryableErrorTypes?: string[];
}

export function toWireRetryPolicy(policy: RetryPolicy | undefined): Init<WireRetryPolicy> | undefined {
  if (!policy) return undefined;
  const initialMs = toMs(policy.initialInterval ?? DEFAULT_INITIAL_INTERVAL_MS, 'RetryPolicy.initialInterval');
  const maximumMs = optionalMs(policy.maximumInterval, 'RetryPolicy.maximumInterval');
  if (initialMs <= 0) refuse(policy, 'initialInterval', 'longer than 0');
  if (maximumMs !== undefined && maximumMs < initialMs) {
    refuse(policy, 'maximumInterval', `at least its initialInterval, ${initialMs} ms`);
  }
  const coefficient = policy.backoffCoefficient ?? 1;
  if (!Number.isFinite(coefficient) || coefficient < 1) refuse(policy, 'backoffCoefficient', 'a number from 1 up');
  const errorTypes = policy.nonRetryableErrorTypes ?? [];
  if (!Array.isArray(errorTypes) || errorTypes.some((type) => typeof type !== 'string')) {
    refuse(policy, 'nonRetryableErrorTypes', 'an array of names');
  }
  return {
    initialInterval: toWireDuration(initialMs, 'RetryPolicy.initialInterval'),
    maximumInterval: toWireDuration(maximumMs, 'RetryPolicy.maximumInterval'),
    backoffCoefficient: policy.backoffCoefficient,
    maximumAttempts: attemptLimit(policy),
    nonRetryableErrorTypes: policy.nonRetryableErrorTypes,
  };
}

function attemptLimit(policy: RetryPolicy): number | undefined {
  const attempts = policy.maximumAttempts ?? Number.POSITIVE_INFINITY;
  if (attempts === Number.POSITIVE_INFINITY) return undefined;
  if (!Number.isInteger(attempts) || attempts < 1) {
    refuse(policy, 'maximumAttempts', 'a positive integer (1 for no retries), or Infinity');
  }
  // A larger number would wrap around on the wire.
  return Math.min(attempts, MAX_INT32);
}

function refuse(policy: RetryPolicy, field: keyof RetryPolicy, requirement: string): never {
  throw new ValueError(`RetryPolicy.${field} is ${describeValue(policy[field])}, but must be ${requirement}.`);
}

/** Fields that are 0 on the wire are left undefined, so that the result can be passed on as an option. */
export function fromWireRetryPolicy(policy: Init<WireRetryPolicy> | undefined): RetryPolicy | undefined {
  if (!policy) return undefined;
  return {
    initialInterval: fromWireDuration(policy.initialInterval) || undefined,
    backoffCoefficient: policy.backoffCoefficient || undefined,
    maximumInterval: fromWireDuration(policy.maximumInterval) || undefined,
    maximumAttempts: policy.maximumAttempts || undefined,
    nonRetryableErrorTypes: [...(policy.nonRetryableErrorTypes ?? [])],
  };
}
