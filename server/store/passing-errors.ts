import { status } from '@grpc/grpc-js';
import { ServiceError } from '../common/errors.ts';
import { isRefusal, StoreOutage } from './guarded-pool.ts';

/** Deadlocks, and the timeouts of a statement or a lock. */
const PASSING_REFUSALS = /^(40|57014|55P03)/;

/** Whether an error says nothing against the work itself, which should soon be tried again. */
export function mayPass(error: unknown): boolean {
  if (error instanceof ServiceError) return [status.UNAVAILABLE, status.RESOURCE_EXHAUSTED].includes(error.code);
  return error instanceof StoreOutage || (isRefusal(error) && PASSING_REFUSALS.test(error.code ?? ''));
}
