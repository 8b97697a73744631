import {
  ActivityCancellationType,
  type ActivityOptions,
  type LocalActivityOptions,
  proxyActivities,
  proxyLocalActivities,
} from 'perdure/workflow';

const DEFAULTS = {
  startToCloseTimeout: '5m',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
} as const;

export function callActivity(type: string, options: ActivityOptions, args: unknown[]) {
  return proxyActivities({ ...DEFAULTS, ...options })[type](...args);
}

export function callLocalActivity(type: string, options: LocalActivityOptions, args: unknown[]) {
  return proxyLocalActivities({ ...DEFAULTS, ...options })[type](...args);
}

export function callMany(type: string, options: ActivityOptions, count: number) {
  return Promise.all(Array.from({ length: count }, (_, index) => callActivity(type, options, [index])));
}

export function callManyLocally(type: string, options: LocalActivityOptions, count: number) {
  return Promise.all(Array.from({ length: count }, (_, index) => callLocalActivity(type, options, [index])));
}
