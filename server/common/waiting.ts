import type { Clock } from './clock.ts';

/** Waits for the work, but for no longer than this. The work itself goes on. */
export function within(clock: Clock, limitMs: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve, reject) => {
    const cancelTimer = clock.after(limitMs, resolve);
    work.then(() => resolve(), reject).finally(cancelTimer);
  });
}

export function pause(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}
