import { type Duration, toMs } from '../common/duration.ts';
import { composeInterceptors } from '../common/interceptors.ts';
import { toWireUserMetadata } from '../common/user-metadata.ts';
import { startTimer } from '../core/timers.ts';
import type { TimerInput, TimerOptions } from './interceptors.ts';
import { currentRun, writableRun } from './runtime/frames.ts';
import { waitInScope } from './runtime/wait.ts';

/** Waits on a timer that the server keeps, so it outlasts any worker. Rejects if the scope is cancelled. */
export function sleep(duration: Duration, options?: TimerOptions): Promise<void> {
  const run = writableRun('sleep');
  const seq = run.nextSeq('timer');
  const durationMs = Math.max(1, toMs(duration, "The timer's duration"));
  return composeInterceptors(run.outbound, 'startTimer', waitForTimer)({ seq, durationMs, options });
}

function waitForTimer({ seq, durationMs, options }: TimerInput): Promise<void> {
  const run = currentRun('sleep');
  return waitInScope(run, (wait) => {
    if (!Number.isFinite(durationMs)) {
      throw new TypeError(`A timer cannot last ${durationMs} ms. To wait without end, use condition(() => false).`);
    }
    const userMetadata = toWireUserMetadata(run.converters.payload, options?.summary);
    const plan = { timerId: String(seq), durationMs, userMetadata, origin: wait.origin };
    const cancel = startTimer(run.core.state, plan, () => wait.resolve());
    return (reason) => {
      cancel();
      wait.reject(reason);
    };
  });
}
