// The number of microtasks between an event and the code that it wakes decides the order of commands, and so is part
// of the format of histories. Here and in the functions built on this, add or remove no `async`, `await` or `then`.
import type { Ending } from '../../core/markers.ts';
import type { Origin } from '../../core/mismatch.ts';
import { NOTICE } from '../cancellation-scope.ts';
import type { CancelListener } from './cancel-notice.ts';
import { currentFrame } from './frames.ts';
import type { Run } from './run.ts';

/** Something that the workflow waits for, and the place in its code that asked. */
export class Wait<T> {
  readonly promise: Promise<T>;
  readonly origin: Origin = captureOrigin();
  private settlers: { resolve(value: T): void; reject(error: unknown): void } | undefined;
  private stopListening: (() => void) | undefined;

  constructor(private readonly run: Run) {
    this.promise = new Promise((resolve, reject) => {
      this.settlers = { resolve, reject };
    });
    run.waits.add(this.origin);
  }

  resolve(value: T): void {
    this.end()?.resolve(value);
  }

  reject(error: unknown): void {
    this.end()?.reject(error);
  }

  /** A result that cannot be converted throws, which fails the task and leaves the workflow to be repaired. */
  settle({ result, failure }: Ending): void {
    if (failure !== undefined) this.reject(this.run.converters.toError(failure));
    else this.resolve((result && this.run.converters.payload.fromPayload(result)) as T);
  }

  /**
   * Calls `begin` unless the current scope is cancelled, and what that returns if the scope is cancelled later.
   * `refuse` gets the reason why nothing began.
   */
  startInScope(begin: () => CancelListener, refuse = (error: unknown): void => this.reject(error)): void {
    const { scope } = currentFrame('This function');
    if (scope.consideredCancelled) {
      scope[NOTICE].listen(refuse);
      return;
    }
    try {
      const cancel = begin();
      if (!scope.cancellable || this.settlers === undefined) return;
      this.stopListening = scope[NOTICE].listen((reason) => {
        if (this.settlers !== undefined) cancel(reason);
      });
    } catch (error) {
      refuse(error);
    }
  }

  private end(): Wait<T>['settlers'] {
    const { settlers } = this;
    this.settlers = undefined;
    this.stopListening?.();
    if (this.run.waits.delete(this.origin)) this.run.lastResumed = this.origin;
    return settlers;
  }
}

/** A promise of something that the current scope can cancel. */
export function waitInScope<T>(run: Run, begin: (wait: Wait<T>) => CancelListener): Promise<T> {
  const wait = new Wait<T>(run);
  wait.startInScope(() => begin(wait));
  return wait.promise;
}

export function captureOrigin(): Origin {
  const origin = {};
  Error.captureStackTrace(origin, captureOrigin);
  return origin;
}

/** The lines of a stack that are frames. The sandbox lists only those of users' code. */
export function framesOf(origin: Origin | undefined): string {
  const lines = String(origin?.stack).split('\n');
  return lines.filter((line) => line.startsWith('    at ')).join('\n');
}
