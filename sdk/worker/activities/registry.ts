import { inspect } from 'node:util';
import { ApplicationFailure } from '../../common/failures.ts';

export type ActivityImplementation = (...args: unknown[]) => unknown;

export type RegisteredActivities = ReadonlyMap<string, ActivityImplementation>;

/** The activity of this name takes every type that has none of its own. */
const FALLBACK = 'default';
const MOST_NAMES_LISTED = 50;

/** Each source is an object of functions, an array of those, or nothing. Inherited functions are not activities. */
export function registerActivities(sources: readonly (object | undefined)[]): RegisteredActivities {
  const activities = new Map<string, ActivityImplementation>();
  for (const source of sources.flat()) {
    if (source === undefined) continue;
    if (typeof source !== 'object' || source === null || source instanceof Promise) {
      throw new TypeError(`\`activities\` has ${inspect(source)}, but takes objects of functions, such as { charge }.`);
    }
    for (const [name, implementation] of Object.entries(source)) {
      if (typeof implementation !== 'function') continue;
      if (activities.has(name) && activities.get(name) !== implementation) {
        throw new TypeError(
          `Two different functions are registered as the activity ${JSON.stringify(name)}. Rename one.`,
        );
      }
      activities.set(name, implementation);
    }
  }
  return activities;
}

export function findActivity(activities: RegisteredActivities, type: string): ActivityImplementation | undefined {
  return activities.get(type) ?? activities.get(FALLBACK);
}

/** It is retried, because another worker or the next deployment may have the activity. */
export function unknownActivityFailure(activities: RegisteredActivities, type: string): ApplicationFailure {
  const names = [...activities.keys()].sort();
  const more = names.length > MOST_NAMES_LISTED ? ` and ${names.length - MOST_NAMES_LISTED} more` : '';
  const known = names.length > 0 ? `${names.slice(0, MOST_NAMES_LISTED).join(', ')}${more}` : 'none';
  const message =
    `The activity ${JSON.stringify(type)} is not registered on this worker, which has: ${known}. ` +
    'Add it to `activities`, or schedule it on the task queue of a worker that has it.';
  return ApplicationFailure.retryable(message, 'NotFoundError');
}
