import { OLDEST, SignalChannel } from './channels.ts';
import { condition } from './conditions.ts';
import { writableRun } from './runtime/frames.ts';
import type { Run } from './runtime/run.ts';

type Source = SignalChannel<unknown> | PromiseLike<unknown>;

/** Which source won, and what it gave. Checking `key` narrows the type of `value`. */
export type Selected<Sources> = {
  [Key in keyof Sources]: {
    readonly key: Key;
    readonly value: Sources[Key] extends SignalChannel<infer Message> ? Message : Awaited<Sources[Key]>;
  };
}[keyof Sources];

interface Watch {
  arrival?: number;
  read?: () => unknown;
}

/** A promise is watched once, however often a loop selects on it. */
const watches = new WeakMap<PromiseLike<unknown>, Watch>();

/**
 * Waits for the first of several channels and promises. Only the winning channel gives up a message, so none is lost.
 * Of several that are ready, the one that has waited longest wins. A promise that rejects makes `select` reject.
 */
export async function select<Sources extends Record<string, Source>>(sources: Sources): Promise<Selected<Sources>> {
  const run = writableRun('select');
  const entries = Object.entries(sources);
  if (entries.length === 0) throw new TypeError('select got nothing to wait for. Give it a channel or a promise.');
  const arrivalOf = (source: Source): number =>
    (source instanceof SignalChannel ? source[OLDEST] : watch(run, source).arrival) ?? Infinity;
  const findWinner = (): [string, Source] | undefined => {
    const arrivals = entries.map(([, source]) => arrivalOf(source));
    const earliest = Math.min(...arrivals);
    return earliest === Infinity ? undefined : entries[arrivals.indexOf(earliest)];
  };

  let winner = findWinner();
  // Another receiver may get to the message first.
  while (winner === undefined) {
    await condition(() => findWinner() !== undefined);
    winner = findWinner();
  }
  const [key, source] = winner;
  const value = source instanceof SignalChannel ? source.tryReceive() : watch(run, source).read?.();
  return { key, value } as Selected<Sources>;
}

function watch(run: Run, promise: PromiseLike<unknown>): Watch {
  const known = watches.get(promise);
  if (known !== undefined) return known;
  const fresh: Watch = {};
  const settle = (read: () => unknown): void => void Object.assign(fresh, { arrival: run.nextSeq('arrival'), read });
  watches.set(promise, fresh);
  promise.then(
    (value) => settle(() => value),
    (error) =>
      settle(() => {
        throw error;
      }),
  );
  return fresh;
}
