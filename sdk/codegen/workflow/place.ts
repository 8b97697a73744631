import { ApplicationFailure, uuid4 } from '../../workflow/index.ts';
import type { Place } from '../common/options.ts';

/** The sandbox's clock and randomness give the same values on replay. */
export const IN_WORKFLOW: Place = {
  now: () => Date.now(),
  random: () => Math.random(),
  uuid: () => uuid4(),
  // The request is at fault, so retrying the task would never help.
  refusal: (message) => ApplicationFailure.nonRetryable(message, 'ExpressionError'),
};
