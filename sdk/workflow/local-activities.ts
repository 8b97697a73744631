import { msToTimestamp, timestampToMs } from '../../proto/time.ts';
import type { LocalActivityOptions } from '../common/activity-options.ts';
import { optionalMs } from '../common/duration.ts';
import { composeInterceptors } from '../common/interceptors.ts';
import { toWireRetryPolicy } from '../common/retry-policy.ts';
import { toWireUserMetadata } from '../common/user-metadata.ts';
import type { Backoff } from '../core/local-activities.ts';
import { cancellationTypeOf, requireTimeout } from './activities.ts';
import type { LocalActivityInput } from './interceptors.ts';
import { currentRun, writableRun } from './runtime/frames.ts';
import { waitInScope } from './runtime/wait.ts';
import { sleep } from './timers.ts';

const DEFAULT_RETRY_THRESHOLD_MS = 60_000;

/** An attempt failed, and the wait for the next is too long to spend in the worker. */
class LocalActivityBackoff extends Error {
  constructor(readonly backoff: Backoff) {
    super('The local activity will be retried after a timer');
  }
}

/** Runs an activity in this worker, without a trip through the server. It suits short ones. */
export async function scheduleLocalActivity<Result>(
  activityType: string,
  args: unknown[],
  options: LocalActivityOptions,
): Promise<Result> {
  const run = writableRun(`The local activity ${activityType}`);
  const execute = composeInterceptors(run.outbound, 'scheduleLocalActivity', waitForAttempts);
  let retry: Pick<LocalActivityInput, 'attempt' | 'originalScheduleTime'> = { attempt: 1 };
  while (true) {
    try {
      return (await execute({
        activityType,
        args,
        options,
        headers: {},
        seq: run.nextSeq('activity'),
        ...retry,
      })) as Result;
    } catch (error) {
      if (!(error instanceof LocalActivityBackoff)) throw error;
      const { delayMs, nextAttempt, firstScheduledAtMs } = error.backoff;
      await sleep(delayMs);
      const originalScheduleTime = firstScheduledAtMs === undefined ? undefined : msToTimestamp(firstScheduledAtMs);
      retry = { attempt: nextAttempt, originalScheduleTime };
    }
  }
}

async function waitForAttempts(input: LocalActivityInput): Promise<unknown> {
  const run = currentRun('A local activity');
  const { seq, options } = input;
  requireTimeout(options);
  return waitInScope(run, (wait) => {
    run.core.localActivities.schedule({
      start: {
        seq,
        activityId: String(seq),
        activityType: input.activityType,
        input: run.converters.toPayloads(input.args)?.payloads ?? [],
        headers: input.headers,
        attempt: input.attempt,
        firstScheduledAtMs: input.originalScheduleTime && timestampToMs(input.originalScheduleTime),
        scheduleToCloseMs: optionalMs(options.scheduleToCloseTimeout, 'scheduleToCloseTimeout'),
        scheduleToStartMs: optionalMs(options.scheduleToStartTimeout, 'scheduleToStartTimeout'),
        startToCloseMs: optionalMs(options.startToCloseTimeout, 'startToCloseTimeout'),
        retryPolicy: toWireRetryPolicy(options.retry),
        localRetryThresholdMs:
          optionalMs(options.localRetryThreshold, 'localRetryThreshold') ?? DEFAULT_RETRY_THRESHOLD_MS,
      },
      userMetadata: toWireUserMetadata(run.converters.payload, options.summary),
      cancellation: cancellationTypeOf(options),
      origin: wait.origin,
      onEnd: (ending, backoff) => (backoff ? wait.reject(new LocalActivityBackoff(backoff)) : wait.settle(ending)),
    });
    return () => run.core.localActivities.cancel(seq);
  });
}
