import { after } from '../activity/timers.ts';
import { offAbort, onAbort } from '../client/abort.ts';

/** Resolves after a delay of any length, or as soon as one of the signals aborts. */
export async function waitUnlessAborted(delayMs: number, ...signals: AbortSignal[]): Promise<void> {
  if (delayMs <= 0) return;
  await within(new Promise<never>(() => {}), delayMs, ...signals);
}

/** The promise's value, or undefined if the time runs out or one of the signals aborts first. */
export async function within<Value>(
  promise: Promise<Value>,
  limitMs: number,
  ...signals: AbortSignal[]
): Promise<Value | undefined> {
  let giveUp = (): void => {};
  const givenUp = new Promise<undefined>((resolve) => {
    giveUp = () => resolve(undefined);
  });
  const cancelTimer = after(limitMs, giveUp);
  for (const signal of signals) onAbort(signal, giveUp);
  try {
    return await Promise.race([promise, givenUp]);
  } finally {
    cancelTimer();
    for (const signal of signals) offAbort(signal, giveUp);
  }
}
