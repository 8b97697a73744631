// Typed ways to call activities.
import type {
  ActivityFunction,
  ActivityOptions,
  LocalActivityOptions,
  UntypedActivities,
} from '../common/activity-options.ts';
import { requireTimeout, scheduleActivity } from './activities.ts';
import { scheduleLocalActivity } from './local-activities.ts';

/** The type of a member that is not an async function, which makes a call to it a compile error. */
export const NotAnActivityMethod: unique symbol = Symbol('NotAnActivityMethod');

type WithOverrides<Activity extends ActivityFunction, Options> = Activity & {
  /** One call, with these options laid over those of the proxy. */
  executeWithOptions(options: Options, args: Parameters<Activity>): Promise<Awaited<ReturnType<Activity>>>;
};
type ProxyFor<Activities, Options> = {
  [Name in keyof Activities]: Activities[Name] extends ActivityFunction
    ? WithOverrides<Activities[Name], Options>
    : typeof NotAnActivityMethod;
};

export type ActivityInterfaceFor<Activities> = ProxyFor<Activities, ActivityOptions>;
export type LocalActivityInterfaceFor<Activities> = ProxyFor<Activities, LocalActivityOptions>;

/** An object whose methods run the activities of those names: `proxyActivities<typeof activities>(options)`. */
export function proxyActivities<Activities = UntypedActivities>(
  options: ActivityOptions,
): ActivityInterfaceFor<Activities> {
  return proxyOver(scheduleActivity, options) as ActivityInterfaceFor<Activities>;
}

/** Like `proxyActivities`, for activities that run in the workflow's own worker. */
export function proxyLocalActivities<Activities = UntypedActivities>(
  options: LocalActivityOptions,
): LocalActivityInterfaceFor<Activities> {
  return proxyOver(scheduleLocalActivity, options) as LocalActivityInterfaceFor<Activities>;
}

/** An activity with its name and options. In a workflow, call it like a function. */
export interface ActivityDefinition<Result, Args extends unknown[]> {
  (...args: Args): Promise<Result>;
  readonly activityType: string;
  /** The same activity, with these options laid over its own. */
  withOptions(overrides: ActivityOptions): ActivityDefinition<Result, Args>;
  /** Pairs it with its code, for a worker's `activities`. */
  implement(code: (...args: Args) => Promise<Result>): Record<string, (...args: Args) => Promise<Result>>;
}

/** Names an activity and gives it its options once, for every workflow that calls it and the worker that runs it. */
export function defineActivity<Result = void, Args extends unknown[] = []>(
  activityType: string,
  options: ActivityOptions,
): ActivityDefinition<Result, Args> {
  requireTimeout(options);
  const call = (...args: Args): Promise<Result> => scheduleActivity(activityType, args, options);
  const members: Pick<ActivityDefinition<Result, Args>, 'activityType' | 'withOptions' | 'implement'> = {
    activityType,
    withOptions: (overrides) => defineActivity(activityType, overlay(options, overrides)),
    implement: (code) => ({ [activityType]: code }),
  };
  return Object.assign(call, members);
}

function proxyOver<Options extends ActivityOptions>(
  schedule: (activityType: string, args: unknown[], options: Options) => Promise<unknown>,
  options: Options,
): object {
  requireTimeout(options);
  const get = (_target: object, activityType: string | symbol): unknown => {
    // Asked for by code that inspects the proxy, or awaits it.
    if (typeof activityType === 'symbol' || activityType === 'then') return undefined;
    const call = (...args: unknown[]): Promise<unknown> => schedule(activityType, args, options);
    call.executeWithOptions = (overrides: Options, args: unknown[]): Promise<unknown> =>
      schedule(activityType, args, overlay(options, overrides));
    return call;
  };
  return new Proxy({}, { get });
}

/** Retry policies and priorities are merged field by field. */
function overlay<Options extends ActivityOptions>(options: Options, overrides: Options): Options {
  const retry = (options.retry || overrides.retry) && { ...options.retry, ...overrides.retry };
  const priority = (options.priority || overrides.priority) && { ...options.priority, ...overrides.priority };
  return { ...options, ...overrides, retry, priority };
}
