/** Node turns a longer delay into 1 ms. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export type CancelTimer = () => void;

/** Like `setTimeout`, for a delay of any length, Infinity included. */
export function after(delayMs: number, callback: () => void): CancelTimer {
  let timer: NodeJS.Timeout;
  const wait = (remainingMs: number): void => {
    timer =
      remainingMs > LONGEST_TIMEOUT_MS
        ? setTimeout(wait, LONGEST_TIMEOUT_MS, remainingMs - LONGEST_TIMEOUT_MS)
        : setTimeout(callback, Math.max(remainingMs, 0));
  };
  wait(delayMs);
  return () => clearTimeout(timer);
}
