import { brand } from '../common/brand.ts';

/** The worker had not finished its tasks when `shutdownForceTime` ran out. */
export class GracefulShutdownPeriodExpiredError extends Error {}
brand(GracefulShutdownPeriodExpiredError, 'GracefulShutdownPeriodExpiredError');

/** The worker stopped before the promise given to `runUntil` had settled. */
export class PromiseCompletionTimeoutError extends Error {}
brand(PromiseCompletionTimeoutError, 'PromiseCompletionTimeoutError');

export interface CombinedWorkerRunErrorCause {
  workerError: unknown;
  innerError: unknown;
}

/** Both the worker and the promise given to `runUntil` failed. */
export class CombinedWorkerRunError extends Error {
  declare readonly cause: CombinedWorkerRunErrorCause;

  constructor(message: string, { cause }: { cause: CombinedWorkerRunErrorCause }) {
    super(message, { cause });
  }
}
brand(CombinedWorkerRunError, 'CombinedWorkerRunError');
