import { ApplicationFailure, CancelledFailure } from '../common/failures.ts';

/** The message of the `CancelledFailure` that an activity sees. */
export type CancelReason =
  | 'CANCELLED'
  | 'NOT_FOUND'
  | 'TIMED_OUT'
  | 'PAUSED'
  | 'RESET'
  | 'WORKER_SHUTDOWN'
  | 'HEARTBEAT_DETAILS_CONVERSION_FAILED';

/** Why an activity was cancelled. More than one can be true. */
export class ActivityCancellationDetails {
  /** Its workflow asked for it. */
  readonly cancelRequested: boolean;
  /** The server no longer waits for this attempt: it timed out, or its workflow closed. */
  readonly notFound: boolean;
  readonly timedOut: boolean;
  readonly paused: boolean;
  readonly reset: boolean;
  readonly workerShutdown: boolean;

  constructor(causes: Partial<ActivityCancellationDetails> = {}) {
    this.cancelRequested = causes.cancelRequested ?? false;
    this.notFound = causes.notFound ?? false;
    this.timedOut = causes.timedOut ?? false;
    this.paused = causes.paused ?? false;
    this.reset = causes.reset ?? false;
    this.workerShutdown = causes.workerShutdown ?? false;
  }
}

const USUAL_CAUSES: Readonly<Record<CancelReason, Partial<ActivityCancellationDetails>>> = {
  CANCELLED: { cancelRequested: true },
  NOT_FOUND: { notFound: true },
  TIMED_OUT: { timedOut: true },
  PAUSED: { paused: true },
  RESET: { reset: true },
  WORKER_SHUTDOWN: { workerShutdown: true },
  HEARTBEAT_DETAILS_CONVERSION_FAILED: {},
};

/** An attempt is cancelled at most once. Its signal and promise are made on demand, since most attempts use neither. */
export class Cancellation {
  #outcome: { reason: CancelReason; details: ActivityCancellationDetails; failure: CancelledFailure } | undefined;
  #controller: AbortController | undefined;
  #promise: Promise<never> | undefined;

  get reason(): CancelReason | undefined {
    return this.#outcome?.reason;
  }

  get details(): ActivityCancellationDetails | undefined {
    return this.#outcome?.details;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#outcome !== undefined) this.#controller.abort(this.#outcome.failure);
    return this.#controller.signal;
  }

  get promise(): Promise<never> {
    if (this.#promise !== undefined) return this.#promise;
    const { signal } = this;
    this.#promise = new Promise<never>((_resolve, reject) => {
      if (signal.aborted) reject(signal.reason);
      else signal.addEventListener('abort', () => reject(signal.reason), { once: true });
    });
    // An activity may take the promise and never await it.
    this.#promise.catch(() => {});
    return this.#promise;
  }

  cancel(reason: CancelReason, causes: Partial<ActivityCancellationDetails> = USUAL_CAUSES[reason]): void {
    if (this.#outcome !== undefined) return;
    this.#outcome = { reason, details: new ActivityCancellationDetails(causes), failure: new CancelledFailure(reason) };
    this.#controller?.abort(this.#outcome.failure);
  }

  /** Whether an activity that threw this has given in to its cancellation. */
  isConfirmedBy(error: unknown): boolean {
    if (this.#outcome === undefined) return false;
    // Libraries and the client wrap the abort in errors of their own. The count guards against a cycle.
    let cause = error;
    for (let depth = 0; depth < 10 && cause instanceof Error; depth++, cause = cause.cause) {
      if (cause instanceof CancelledFailure || cause.name === 'AbortError') return true;
      if (cause instanceof ApplicationFailure) return false;
    }
    return false;
  }
}
