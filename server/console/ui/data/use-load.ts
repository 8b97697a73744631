import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import { SessionContext } from './session.ts';

/** A slow read is repeated this many times its duration later, so an open page never keeps a server busy. */
const IDLE_PER_BUSY = 10;
const LONGEST_PAUSE_MS = 60_000;

export interface Loaded<Data> {
  /** The last that was read, which stays while a refresh fails. */
  readonly data?: Data;
  readonly error?: Error;
}

export interface Loading<Data> {
  /** It starts afresh when one of these changes. */
  readonly keys: readonly unknown[];
  /** It reads again, and keeps what it has, when this changes. */
  readonly trigger?: unknown;
  /** How soon to read again, while the page is visible. Undefined for never. */
  readonly refreshMs?: number | ((data: Data) => number | undefined);
}

/** `read` is given what it returned the time before. */
export function useLoad<Data>(
  read: (last?: Data) => Promise<Data>,
  { keys, trigger, refreshMs }: Loading<Data>,
): Loaded<Data> {
  const key = JSON.stringify(keys);
  const changeCount = useContext(SessionContext)?.changeCount;
  const [, showAgain] = useState({});
  const state = useRef<Loaded<Data> & { key: string }>({ key });
  if (state.current.key !== key) state.current = { key };
  const latestRead = useRef(read);
  latestRead.current = read;

  useEffect(() => {
    const stop = new AbortController();
    const readOnce = async (): Promise<void> => {
      const startMs = performance.now();
      const last = state.current.data;
      const loaded: Loaded<Data> = await latestRead.current(last).then(
        (data) => ({ data }),
        (error: Error) => ({ data: last, error }),
      );
      if (stop.signal.aborted || state.current.key !== key) return;
      state.current = { key, ...loaded };
      showAgain({});
      const pauseMs = pauseAfter(loaded, refreshMs);
      if (pauseMs === undefined) return;
      const busyMs = performance.now() - startMs;
      whenVisible(Math.max(pauseMs, Math.min(IDLE_PER_BUSY * busyMs, LONGEST_PAUSE_MS)), stop.signal, readOnce);
    };
    void readOnce();
    return () => stop.abort();
  }, [key, trigger, changeCount]);
  return state.current;
}

function pauseAfter<Data>({ data, error }: Loaded<Data>, refreshMs: Loading<Data>['refreshMs']): number | undefined {
  const retryMs = 3000;
  if (error !== undefined) return refreshMs === undefined ? undefined : retryMs;
  return typeof refreshMs === 'function' ? refreshMs(data as Data) : refreshMs;
}

function whenVisible(delayMs: number, signal: AbortSignal, act: () => void): void {
  setTimeout(() => {
    if (signal.aborted) return;
    if (document.hidden) document.addEventListener('visibilitychange', act, { once: true, signal });
    else act();
  }, delayMs);
}
