// The options of the activity behind a call: the call's, over the schema's, over our own.
import { optionalMs } from '../../../common/duration.ts';
import type { ActivityOptions, Duration } from '../../../common/index.ts';
import { overlay } from '../../common/options.ts';
import type { XnsDefaults } from '../../common/spec.ts';
import type { XnsOptions } from './types.ts';

const HEARTBEAT_INTERVAL_MS = 30_000;
/** How many intervals make a heartbeat timeout, where only one of the two is known. */
const INTERVALS_PER_TIMEOUT = 2;

export interface CallOptions {
  readonly activity: ActivityOptions;
  readonly heartbeatIntervalMs: number;
}

export function callOptions(schema: XnsDefaults | undefined, given: XnsOptions, timeout: Duration): CallOptions {
  const activity = activityOptions(schema?.activity, given, { scheduleToCloseTimeout: timeout });
  let intervalMs = optionalMs(given.heartbeatInterval ?? schema?.heartbeatInterval, 'heartbeatInterval');
  let timeoutMs = optionalMs(activity.heartbeatTimeout, 'heartbeatTimeout');
  // Every attempt would time out between two heartbeats. What the call asked for stays.
  if (intervalMs && timeoutMs && intervalMs >= timeoutMs) {
    const isOnlyIntervalGiven = given.heartbeatInterval !== undefined && given.activity?.heartbeatTimeout === undefined;
    if (isOnlyIntervalGiven) timeoutMs = undefined;
    else intervalMs = undefined;
  }
  intervalMs ||= timeoutMs ? timeoutMs / INTERVALS_PER_TIMEOUT : HEARTBEAT_INTERVAL_MS;
  timeoutMs ??= intervalMs * INTERVALS_PER_TIMEOUT;
  return { activity: { ...activity, heartbeatTimeout: timeoutMs }, heartbeatIntervalMs: intervalMs };
}

/** `timeout` applies only if neither close timeout is set. */
export function activityOptions(
  schema: ActivityOptions | undefined,
  given: XnsOptions,
  timeout: ActivityOptions,
): ActivityOptions {
  const options = overlay<ActivityOptions>(schema ?? {}, given.activity);
  if (options.activityId !== undefined) {
    throw new TypeError(
      `activity.activityId is "${options.activityId}", but the target tells a new call from a retry by that id, ` +
        'so it must never be used twice. Leave it out.',
    );
  }
  const hasTimeout = Boolean(options.scheduleToCloseTimeout || options.startToCloseTimeout);
  return { ...options, ...(hasTimeout ? {} : timeout), cancellationType: 'WAIT_CANCELLATION_COMPLETED' };
}
