// One set of signal handlers for all workers, in place only while some worker runs.
import { Runtime } from './runtime.ts';

/** One Ctrl-C arrives twice when a parent such as npm passes it on. Only a later signal ends the process at once. */
const ECHO_MS = 1000;

const listeners = new Set<() => void>();
let echoTimer: NodeJS.Timeout | undefined;
let isListening = false;

/** Calls `listener` at most once. Returns a function that stops listening. */
export function onShutdownSignal(listener: () => void): () => void {
  listeners.add(listener);
  updateHandlers();
  return () => {
    listeners.delete(listener);
    updateHandlers();
  };
}

function handleSignal(): void {
  echoTimer ??= setTimeout(() => {
    echoTimer = undefined;
    updateHandlers();
  }, ECHO_MS).unref();
  const waiting = [...listeners];
  listeners.clear();
  for (const listener of waiting) listener();
}

function updateHandlers(): void {
  const shouldListen = listeners.size > 0 || echoTimer !== undefined;
  if (shouldListen === isListening) return;
  isListening = shouldListen;
  for (const signal of Runtime.instance().shutdownSignals) process[shouldListen ? 'on' : 'off'](signal, handleSignal);
}
