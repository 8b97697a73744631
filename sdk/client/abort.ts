// Many calls often share one signal. With a listener each, Node would warn of a leak from the eleventh on.
const listenersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

export function onAbort(signal: AbortSignal, listener: () => void): void {
  if (signal.aborted) listener();
  else listenersOf(signal).add(listener);
}

export function offAbort(signal: AbortSignal, listener: () => void): void {
  listenersBySignal.get(signal)?.delete(listener);
}

/** Resolves after the delay, or as soon as the signal aborts. */
export function pause(delayMs: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      if (signal !== undefined) offAbort(signal, finish);
      resolve();
    };
    const timer = setTimeout(finish, Math.max(delayMs, 0));
    if (signal !== undefined) onAbort(signal, finish);
  });
}

function listenersOf(signal: AbortSignal): Set<() => void> {
  const known = listenersBySignal.get(signal);
  if (known !== undefined) return known;
  const listeners = new Set<() => void>();
  listenersBySignal.set(signal, listeners);
  const notify = (): void => {
    for (const listener of listeners) listener();
  };
  signal.addEventListener('abort', notify, { once: true });
  return listeners;
}
