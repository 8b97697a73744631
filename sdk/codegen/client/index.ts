// `perdure/codegen/client`: what generated clients are made of.

export { failureTypeOf, findApplicationFailure, isNonRetryable } from '../xns/failures.ts';
export type { XnsFilter } from '../xns/names.ts';
export { type XnsActivitiesOptions, xnsActivities } from '../xns/worker/activities.ts';
export { toXnsFailure } from '../xns/worker/errors.ts';
export { clientClass } from './service-client.ts';
export type {
  ServiceClient,
  ServiceClientClass,
  ServiceClientOptions,
  StartOptions,
  StartUpdateOptions,
  UpdateHandle,
  UpdateOptions,
  WorkflowRun,
} from './types.ts';
