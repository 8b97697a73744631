import { currentFrame, frameIfAny, inFrame } from './runtime/frames.ts';

/** A value that follows workflow code across `await`, like Node's class of this name. */
export class AsyncLocalStorage<Store> {
  getStore(): Store | undefined {
    return frameIfAny()?.stores?.get(this) as Store | undefined;
  }

  run<Result, Args extends unknown[]>(store: Store, work: (...args: Args) => Result, ...args: Args): Result {
    const frame = currentFrame('AsyncLocalStorage.run');
    return inFrame({ ...frame, stores: new Map(frame.stores).set(this, store) }, () => work(...args));
  }

  exit<Result, Args extends unknown[]>(work: (...args: Args) => Result, ...args: Args): Result {
    return this.run(undefined as Store, work, ...args);
  }
}
