import { type Duration, optionalMs } from '../common/duration.ts';
import { CancelledFailure } from '../common/failures.ts';
import { CancelNotice } from './runtime/cancel-notice.ts';
import { currentFrame, frameIfAny, inFrame, writableRun } from './runtime/frames.ts';
import { sleep } from './timers.ts';

export interface CancellationScopeOptions {
  /** With false, what runs in the scope is shielded from the cancellation of outer scopes. Default: true. */
  cancellable?: boolean;
  /** Cancels the scope this long after `run` is called. Default: never. */
  timeout?: Duration;
  /** Default: the current scope. */
  parent?: CancellationScope;
}

/** The key of a scope's inner workings, which only the SDK holds. */
export const NOTICE = Symbol('notice');

/**
 * A group of activities, timers, children and waits that are cancelled together. Scopes nest, and the outermost is
 * cancelled when the workflow is.
 */
export class CancellationScope {
  readonly cancellable: boolean;
  readonly parent: CancellationScope | undefined;
  readonly [NOTICE] = new CancelNotice();
  readonly #timeoutMs: number | undefined;
  readonly #leaveParent: (() => void) | undefined;

  constructor({ cancellable = true, timeout, parent = frameIfAny()?.scope }: CancellationScopeOptions = {}) {
    this.cancellable = cancellable;
    this.parent = parent;
    this.#timeoutMs = optionalMs(timeout, "The scope's timeout");
    if (!parent?.cancellable) return;
    this[NOTICE].isRequested = parent[NOTICE].isRequested;
    this.#leaveParent = parent[NOTICE].listen((reason) => this[NOTICE].fire(reason));
  }

  static current(): CancellationScope {
    return currentFrame('CancellationScope.current').scope;
  }

  static cancellable<T>(work: () => Promise<T>): Promise<T> {
    return new CancellationScope().run(work);
  }

  /** For clean-up that must happen even though the workflow was cancelled. */
  static nonCancellable<T>(work: () => Promise<T>): Promise<T> {
    return new CancellationScope({ cancellable: false }).run(work);
  }

  static withTimeout<T>(timeout: Duration, work: () => Promise<T>): Promise<T> {
    return new CancellationScope({ timeout }).run(work);
  }

  /** Rejects when the scope is asked to cancel, even if it is not cancellable. */
  get cancelRequested(): Promise<never> {
    return this[NOTICE].asPromise();
  }

  /** Whether what starts in the scope now is cancelled at once. */
  get consideredCancelled(): boolean {
    return this.cancellable && this[NOTICE].isRequested;
  }

  run<T>(work: () => Promise<T>): Promise<T> {
    return inFrame({ ...currentFrame('CancellationScope.run'), scope: this }, () => this.#runWithDeadline(work));
  }

  cancel(): void {
    writableRun('CancellationScope.cancel');
    this.#leaveParent?.();
    const message = this.parent === undefined ? 'Workflow cancelled' : 'Cancellation scope cancelled';
    this[NOTICE].fire(new CancelledFailure(message));
  }

  async #runWithDeadline<T>(work: () => Promise<T>): Promise<T> {
    const deadline = this.#timeoutMs ? this.#startDeadline(this.#timeoutMs) : undefined;
    try {
      return await work();
    } finally {
      if (deadline?.consideredCancelled === false) deadline.cancel();
    }
  }

  #startDeadline(timeoutMs: number): CancellationScope {
    const deadline = new CancellationScope();
    const passed = deadline.run(() => sleep(timeoutMs));
    passed.then(
      () => this.cancel(),
      () => {},
    );
    return deadline;
  }
}
