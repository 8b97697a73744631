import type { Duration } from './duration.ts';
import type { Priority } from './priority.ts';
import type { RetryPolicy } from './retry-policy.ts';
import type { Untyped } from './untyped.ts';

export type ActivityFunction<Args extends Untyped[] = Untyped[], Result = Untyped> = (...args: Args) => Promise<Result>;
export type UntypedActivities = Record<string, ActivityFunction>;

/** What cancelling a call does to the activity, and when the call rejects. */
export const ActivityCancellationType = {
  /** Asks the activity to stop, and rejects at once. */
  TRY_CANCEL: 'TRY_CANCEL',
  /** Asks the activity to stop, and waits for how it ends. It learns of the request by heartbeating. */
  WAIT_CANCELLATION_COMPLETED: 'WAIT_CANCELLATION_COMPLETED',
  /** Rejects at once, and lets the activity run on. */
  ABANDON: 'ABANDON',
} as const;
export type ActivityCancellationType = (typeof ActivityCancellationType)[keyof typeof ActivityCancellationType];

/** One of `startToCloseTimeout` and `scheduleToCloseTimeout` is required. */
interface CommonActivityOptions {
  /** The limit for one attempt, which is how a crashed worker is noticed. Default: `scheduleToCloseTimeout`. */
  startToCloseTimeout?: Duration;
  /** The limit for all attempts and the waits between them. Default: none. */
  scheduleToCloseTimeout?: Duration;
  /** The limit for an attempt's wait for a worker. Running out of it is not retried. Default: none. */
  scheduleToStartTimeout?: Duration;
  /** Default: retries without end, after 1 second at first and at most 100 seconds apart. */
  retry?: RetryPolicy;
  /** What cancelling the call does. Default: `TRY_CANCEL`. */
  cancellationType?: ActivityCancellationType;
  /** One line about the call, for UIs. */
  summary?: string;
}

export interface ActivityOptions extends CommonActivityOptions {
  /** Must differ from those of the workflow's other open activities. Default: a sequence number. */
  activityId?: string;
  /** Default: the workflow's task queue. */
  taskQueue?: string;
  /** An attempt fails when it goes this long without a heartbeat. Default: none. */
  heartbeatTimeout?: Duration;
  /** Lets the workflow's own worker take the activity without polling for it. Default: true. */
  allowEagerDispatch?: boolean;
  /** Where the activity stands in a backlog. Default: the workflow's priority. */
  priority?: Priority;
}

export interface LocalActivityOptions extends CommonActivityOptions {
  /** A longer wait between attempts becomes a timer on the server. Default: 1 minute. */
  localRetryThreshold?: Duration;
}
