import {
  ActivityCancellationType,
  type ActivityOptions,
  type LocalActivityOptions,
} from '../common/activity-options.ts';
import { toWireDuration } from '../common/duration.ts';
import { composeInterceptors } from '../common/interceptors.ts';
import { toWirePriority } from '../common/priority.ts';
import { toWireRetryPolicy } from '../common/retry-policy.ts';
import { toWireUserMetadata } from '../common/user-metadata.ts';
import { Activity } from '../core/activities.ts';
import type { ActivityInput } from './interceptors.ts';
import { oneOf } from './runtime/choices.ts';
import { currentRun, writableRun } from './runtime/frames.ts';
import { waitInScope } from './runtime/wait.ts';

/** Runs an activity by its name. `proxyActivities` and `defineActivity` do the same with types. */
export function scheduleActivity<Result>(
  activityType: string,
  args: unknown[],
  options: ActivityOptions,
): Promise<Result> {
  const run = writableRun(`The activity ${activityType}`);
  const input = { activityType, args, options, headers: {}, seq: run.nextSeq('activity') };
  return composeInterceptors(run.outbound, 'scheduleActivity', waitForActivity)(input) as Promise<Result>;
}

export function requireTimeout(options: ActivityOptions | LocalActivityOptions | undefined): void {
  if (options?.startToCloseTimeout !== undefined || options?.scheduleToCloseTimeout !== undefined) return;
  throw new TypeError(
    'An activity needs a startToCloseTimeout or a scheduleToCloseTimeout, or a crashed worker would go unnoticed. ' +
      "Give one in its options, such as { startToCloseTimeout: '1 minute' }.",
  );
}

export function cancellationTypeOf(options: ActivityOptions | LocalActivityOptions): ActivityCancellationType {
  return oneOf(ActivityCancellationType, options.cancellationType ?? 'TRY_CANCEL', 'cancellationType');
}

function waitForActivity({ activityType, args, options, headers, seq }: ActivityInput): Promise<unknown> {
  const run = currentRun('An activity');
  requireTimeout(options);
  return waitInScope(run, (wait) => {
    const taskQueue = options.taskQueue || run.facts.taskQueue;
    const attributes = {
      activityId: options.activityId ?? String(seq),
      activityType: { name: activityType },
      taskQueue: { name: taskQueue },
      header: { fields: headers },
      input: run.converters.toPayloads(args),
      scheduleToCloseTimeout: toWireDuration(options.scheduleToCloseTimeout, 'scheduleToCloseTimeout'),
      scheduleToStartTimeout: toWireDuration(options.scheduleToStartTimeout, 'scheduleToStartTimeout'),
      startToCloseTimeout: toWireDuration(options.startToCloseTimeout, 'startToCloseTimeout'),
      heartbeatTimeout: toWireDuration(options.heartbeatTimeout, 'heartbeatTimeout'),
      retryPolicy: toWireRetryPolicy(options.retry),
      priority: toWirePriority(options.priority),
      requestEagerExecution: (options.allowEagerDispatch ?? true) && taskQueue === run.facts.taskQueue,
    };
    const userMetadata = toWireUserMetadata(run.converters.payload, options.summary);
    const plan = { attributes, userMetadata, cancellation: cancellationTypeOf(options), origin: wait.origin };
    const activity = new Activity(run.core.state, plan, (ending) => wait.settle(ending));
    return () => activity.cancel();
  });
}
