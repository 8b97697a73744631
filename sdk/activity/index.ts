export type { ActivityFunction, UntypedActivities } from '../common/activity-options.ts';
export { CompleteAsyncError } from '../common/errors.ts';
export { ApplicationFailure, CancelledFailure } from '../common/failures.ts';
export { ActivityCancellationDetails } from './cancellation.ts';
export { asyncLocalStorage, Context } from './context.ts';
export {
  activityInfo,
  cancellationDetails,
  cancellationSignal,
  cancelled,
  getClient,
  heartbeat,
  log,
  sleep,
} from './current.ts';
export type { Info } from './info.ts';
