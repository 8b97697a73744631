import type { Duration } from '../common/duration.ts';
import { CancellationScope } from './cancellation-scope.ts';
import type { TimerOptions } from './interceptors.ts';
import { patched } from './patches.ts';
import { writableRun } from './runtime/frames.ts';
import { waitInScope } from './runtime/wait.ts';
import { sleep } from './timers.ts';

/** Temporal's SDK once took a timeout of 0 for none, and marks the histories in which it does not. */
const ZERO_IS_A_TIMEOUT = '__sdk_internal_patch_number:1';

/** Waits until `isMet` returns true. It is asked again whenever the workflow has done something. */
export function condition(isMet: () => boolean): Promise<void>;
/** Resolves to true once `isMet` does, or to false if the timeout passes first. */
export function condition(isMet: () => boolean, timeout: Duration, options?: TimerOptions): Promise<boolean>;
export async function condition(isMet: () => boolean, timeout?: Duration, options?: TimerOptions): Promise<unknown> {
  const hasTimeout = timeout === 0 ? patched(ZERO_IS_A_TIMEOUT) : timeout !== undefined && timeout !== null;
  if (!hasTimeout) return waitUntil(isMet);
  const race = new CancellationScope();
  return race.run(async () => {
    try {
      const timedOut = sleep(timeout as Duration, options).then(() => false);
      return await Promise.race([timedOut, waitUntil(isMet).then(() => true)]);
    } finally {
      race.cancel();
    }
  });
}

function waitUntil(isMet: () => boolean): Promise<void> {
  const run = writableRun('condition');
  return waitInScope(run, (wait) => {
    if (isMet()) wait.resolve();
    else run.conditions.set(wait, isMet);
    return (reason) => {
      run.conditions.delete(wait);
      wait.reject(reason);
    };
  });
}
