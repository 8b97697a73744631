export type CancelListener = (reason: Error) => void;

const RESOLVED = Promise.resolve();

/**
 * Tells listeners of a cancellation just as a rejected promise tells its handlers: in order, each in a microtask.
 * Unlike a handler, a listener can leave, so a long run does not hoard one for every step that it ever took.
 */
export class CancelNotice {
  /** Set ahead of the reason in a scope that is made inside a cancelled one. */
  isRequested = false;
  private reason: Error | undefined;
  private listeners: Set<CancelListener> | undefined;

  /** Returns the function that stops listening. */
  listen(listener: CancelListener): () => void {
    return this.add((reason) => void RESOLVED.then(() => listener(reason)));
  }

  asPromise(): Promise<never> {
    const promise = new Promise<never>((_resolve, reject) => void this.add(reject));
    promise.catch(() => {});
    return promise;
  }

  fire(reason: Error): void {
    if (this.reason !== undefined) return;
    this.isRequested = true;
    this.reason = reason;
    for (const listener of this.listeners ?? []) listener(reason);
    this.listeners = undefined;
  }

  private add(listener: CancelListener): () => void {
    if (this.reason === undefined) {
      this.listeners ??= new Set();
      this.listeners.add(listener);
    } else {
      listener(this.reason);
    }
    return () => void this.listeners?.delete(listener);
  }
}
