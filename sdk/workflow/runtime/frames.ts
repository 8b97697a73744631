// What follows workflow code across `await`: its run, its cancellation scope and the update that it serves.
import { IllegalStateError } from '../../common/errors.ts';
import type { CancellationScope } from '../cancellation-scope.ts';
import { ReadOnlyError } from '../errors.ts';
import type { UpdateInfo } from '../info-types.ts';
import type { ReadOnlyPlace, Run } from './run.ts';

export interface Frame {
  readonly run: Run;
  readonly scope: CancellationScope;
  readonly update?: UpdateInfo;
  readonly readOnlyPlace?: ReadOnlyPlace;
  /** The values of `AsyncLocalStorage` instances. */
  readonly stores?: ReadonlyMap<object, unknown>;
}

const FRAME = Symbol('frame');
type Framed = Promise<unknown> & { [FRAME]?: Frame };

let current: Frame | undefined;

/** For V8 to call: a promise's reactions run in the frame in which it was made. */
export const promiseHooks = {
  init(promise: Framed): void {
    if (current !== undefined) promise[FRAME] = current;
  },
  before(promise: Framed): void {
    current = promise[FRAME];
  },
};

export function runThatMade(promise: Framed): Run | undefined {
  return promise[FRAME]?.run;
}

export function inFrame<T>(frame: Frame | undefined, work: () => T): T {
  const outer = current;
  current = frame;
  try {
    return work();
  } finally {
    current = outer;
  }
}

export function frameIfAny(): Frame | undefined {
  return current;
}

/** `caller` names the public function, for the error. */
export function currentFrame(caller: string): Frame {
  if (current !== undefined) return current;
  throw new IllegalStateError(
    `${caller} works only in a workflow that a worker runs. To reach a workflow from elsewhere, use perdure/client.`,
  );
}

export function currentRun(caller: string): Run {
  return currentFrame(caller).run;
}

/** For functions that change what the run does next. */
export function writableRun(caller: string): Run {
  const run = currentRun(caller);
  if (run.readOnlyPlace === undefined) return run;
  throw new ReadOnlyError(
    `${caller} cannot be used in ${run.readOnlyPlace}, which replay does not repeat. Use it in a signal or update handler.`,
  );
}
