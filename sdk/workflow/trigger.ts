import { NOTICE } from './cancellation-scope.ts';
import { frameIfAny, writableRun } from './runtime/frames.ts';

/** A promise that other code settles, a signal handler for one. It rejects if the scope that made it is cancelled. */
export class Trigger<T> implements PromiseLike<T> {
  readonly resolve: (value: T | PromiseLike<T>) => void;
  readonly reject: (reason?: unknown) => void;
  readonly #promise: Promise<T>;

  constructor() {
    let resolve!: Trigger<T>['resolve'];
    let reject!: Trigger<T>['reject'];
    this.#promise = new Promise<T>((...settlers) => {
      [resolve, reject] = settlers;
    });
    this.#promise.catch(() => {});
    // There is no scope when a client imports a module that makes a trigger at its top level.
    const scope = frameIfAny()?.scope;
    const stopListening = scope?.cancellable ? scope[NOTICE].listen(reject) : undefined;
    const guarded = <Value>(name: string, settle: (value: Value) => void) => {
      return (value: Value): void => {
        writableRun(name);
        stopListening?.();
        settle(value);
      };
    };
    this.resolve = guarded('Trigger.resolve', resolve);
    this.reject = guarded('Trigger.reject', reject) as Trigger<T>['reject'];
  }

  // biome-ignore lint/suspicious/noThenProperty: a trigger is made to be awaited.
  then<Fulfilled = T, Rejected = never>(
    onFulfilled?: ((value: T) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): PromiseLike<Fulfilled | Rejected> {
    return this.#promise.then(onFulfilled, onRejected);
  }
}
