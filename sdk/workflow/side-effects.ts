import { ensureTemporalFailure } from '../common/failures.ts';
import type { Payload } from '../common/payload.ts';
import type { Ending } from '../core/markers.ts';
import { failsWorkflow } from './runtime/endings.ts';
import { writableRun } from './runtime/frames.ts';
import type { Run } from './runtime/run.ts';
import { captureOrigin } from './runtime/wait.ts';

export interface MutableValue {
  calls: number;
  payload: Payload | undefined;
}

/**
 * Calls `compute` once and records the result, which replay returns without calling it. Inside it, `Date` and
 * `Math.random` are the real ones. It must not wait, nor change the workflow's variables.
 */
export function sideEffect<T>(compute: () => T): T {
  const run = writableRun('sideEffect');
  const id = String(run.nextSeq('sideEffect'));
  // A replay that finds nothing recorded goes on with undefined, and fails when its decisions are checked.
  const ending = run.core.state.isReplaying ? (run.core.sideEffects.takeRecorded(id) ?? {}) : attempt(run, compute);
  run.core.sideEffects.record(id, ending, captureOrigin());
  return valueOrThrow(run, ending);
}

/** A `sideEffect` for a value that is read often and seldom changes: it is recorded only when it has changed. */
export function mutableSideEffect<T>(name: string, compute: () => T, areEqual?: (last: T, next: T) => boolean): T {
  const run = writableRun('mutableSideEffect');
  const value = run.mutableValues.get(name) ?? { calls: 0, payload: undefined };
  run.mutableValues.set(name, value);
  const id = `${name}#${++value.calls}`;
  const last = value.payload;

  const findChange = (): Ending | undefined => {
    if (run.core.state.isReplaying) return run.core.sideEffects.takeRecorded(id) ?? (last ? undefined : {});
    const next = attempt(run, compute);
    if (last === undefined || next.result === undefined) return next;
    if (areEqual === undefined) return haveSameBytes(last, next.result) ? undefined : next;
    const compare = (): boolean => areEqual(valueOrThrow(run, { result: last }), valueOrThrow(run, next));
    try {
      return run.readOnly('a side effect', compare) ? undefined : next;
    } catch (error) {
      return endingOfError(run, error);
    }
  };
  const change = findChange();
  if (change === undefined) return valueOrThrow(run, { result: last });
  run.core.sideEffects.record(id, change, captureOrigin());
  value.payload = change.result ?? last;
  return valueOrThrow(run, change);
}

function attempt(run: Run, compute: () => unknown): Ending {
  try {
    const value = run.readOnly('a side effect', compute);
    if (!(value instanceof Promise)) return { result: run.converters.payload.toPayload(value) };
    throw new TypeError('A side effect returned a promise. Use a local activity for work that waits.');
  } catch (error) {
    return endingOfError(run, error);
  }
}

function endingOfError(run: Run, error: unknown): Ending {
  if (failsWorkflow(run, error)) return { failure: run.converters.toFailure(ensureTemporalFailure(error)) };
  // Replay could not throw it again, so the code must not get to catch it and go on.
  run.failTask(error);
  throw error;
}

/** The first run also gets what was recorded, not the original, so that it sees exactly what replay will. */
function valueOrThrow<T>(run: Run, { result, failure }: Ending): T {
  if (failure !== undefined) throw run.converters.toError(failure);
  return (result && run.converters.payload.fromPayload(result)) as T;
}

function haveSameBytes(
  { data: left = new Uint8Array() }: Payload,
  { data: right = new Uint8Array() }: Payload,
): boolean {
  return left.length === right.length && left.every((byte, index) => byte === right[index]);
}
