// Reads the failure of a cross-namespace call, which comes wrapped in that of its activity.
import { ApplicationFailure } from '../../common/index.ts';

/** The types of the failures that mean a call never reached its workflow. */
export const REFUSALS = {
  alreadyStarted: 'WorkflowExecutionAlreadyStartedError',
  invalid: 'InvalidArgument',
  unimplemented: 'Unimplemented',
} as const;

/** The error and its causes, outermost first. */
export function chainOf(error: unknown): Error[] {
  const chain: Error[] = [];
  for (let link = error; link instanceof Error && !chain.includes(link); link = link.cause) chain.push(link);
  return chain;
}

/** The first application failure among an error and its causes. */
export function findApplicationFailure(error: unknown): ApplicationFailure | undefined {
  return chainOf(error).find((link) => link instanceof ApplicationFailure);
}

/** The type of the first application failure, if there is one. */
export function failureTypeOf(error: unknown): string | undefined {
  return findApplicationFailure(error)?.type || undefined;
}

/** Whether there is an application failure, and the first is marked non-retryable. */
export function isNonRetryable(error: unknown): boolean {
  return findApplicationFailure(error)?.nonRetryable === true;
}
