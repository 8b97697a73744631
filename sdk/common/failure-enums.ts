import * as wire from '../../proto/generated/enums.ts';
import { enumMapping } from './enum-mapping.ts';

/** Which timeout ran out. */
export const TimeoutType = {
  START_TO_CLOSE: 'START_TO_CLOSE',
  SCHEDULE_TO_START: 'SCHEDULE_TO_START',
  SCHEDULE_TO_CLOSE: 'SCHEDULE_TO_CLOSE',
  HEARTBEAT: 'HEARTBEAT',
  // Older spellings.
  TIMEOUT_TYPE_UNSPECIFIED: undefined,
  TIMEOUT_TYPE_START_TO_CLOSE: 'START_TO_CLOSE',
  TIMEOUT_TYPE_SCHEDULE_TO_START: 'SCHEDULE_TO_START',
  TIMEOUT_TYPE_SCHEDULE_TO_CLOSE: 'SCHEDULE_TO_CLOSE',
  TIMEOUT_TYPE_HEARTBEAT: 'HEARTBEAT',
} as const;
export type TimeoutType = (typeof TimeoutType)[keyof typeof TimeoutType];

export const { toWire: toWireTimeoutType, fromWire: fromWireTimeoutType } = enumMapping('timeoutType', {
  START_TO_CLOSE: wire.TimeoutType.StartToClose,
  SCHEDULE_TO_START: wire.TimeoutType.ScheduleToStart,
  SCHEDULE_TO_CLOSE: wire.TimeoutType.ScheduleToClose,
  HEARTBEAT: wire.TimeoutType.Heartbeat,
});

/** Why an activity or a workflow was not tried again. */
export const RetryState = {
  IN_PROGRESS: 'IN_PROGRESS',
  NON_RETRYABLE_FAILURE: 'NON_RETRYABLE_FAILURE',
  TIMEOUT: 'TIMEOUT',
  MAXIMUM_ATTEMPTS_REACHED: 'MAXIMUM_ATTEMPTS_REACHED',
  RETRY_POLICY_NOT_SET: 'RETRY_POLICY_NOT_SET',
  INTERNAL_SERVER_ERROR: 'INTERNAL_SERVER_ERROR',
  CANCEL_REQUESTED: 'CANCEL_REQUESTED',
  // Older spellings.
  RETRY_STATE_UNSPECIFIED: undefined,
  RETRY_STATE_IN_PROGRESS: 'IN_PROGRESS',
  RETRY_STATE_NON_RETRYABLE_FAILURE: 'NON_RETRYABLE_FAILURE',
  RETRY_STATE_TIMEOUT: 'TIMEOUT',
  RETRY_STATE_MAXIMUM_ATTEMPTS_REACHED: 'MAXIMUM_ATTEMPTS_REACHED',
  RETRY_STATE_RETRY_POLICY_NOT_SET: 'RETRY_POLICY_NOT_SET',
  RETRY_STATE_INTERNAL_SERVER_ERROR: 'INTERNAL_SERVER_ERROR',
  RETRY_STATE_CANCEL_REQUESTED: 'CANCEL_REQUESTED',
} as const;
export type RetryState = (typeof RetryState)[keyof typeof RetryState];

export const { toWire: toWireRetryState, fromWire: fromWireRetryState } = enumMapping('retryState', {
  IN_PROGRESS: wire.RetryState.InProgress,
  NON_RETRYABLE_FAILURE: wire.RetryState.NonRetryableFailure,
  TIMEOUT: wire.RetryState.Timeout,
  MAXIMUM_ATTEMPTS_REACHED: wire.RetryState.MaximumAttemptsReached,
  RETRY_POLICY_NOT_SET: wire.RetryState.RetryPolicyNotSet,
  INTERNAL_SERVER_ERROR: wire.RetryState.InternalServerError,
  CANCEL_REQUESTED: wire.RetryState.CancelRequested,
});

/** `BENIGN` marks a failure that is expected, and so not worth a warning in the logs. */
export const ApplicationFailureCategory = { BENIGN: 'BENIGN' } as const;
export type ApplicationFailureCategory = (typeof ApplicationFailureCategory)[keyof typeof ApplicationFailureCategory];

export const { toWire: toWireFailureCategory, fromWire: fromWireFailureCategory } = enumMapping('category', {
  BENIGN: wire.ApplicationErrorCategory.Benign,
});
