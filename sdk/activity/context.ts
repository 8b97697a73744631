import { AsyncLocalStorage } from 'node:async_hooks';
import { offAbort, onAbort } from '../client/abort.ts';
import type { Client } from '../client/index.ts';
import { type Duration, toMs } from '../common/duration.ts';
import { IllegalStateError } from '../common/errors.ts';
import type { Logger } from '../common/logger.ts';
import type { ActivityCancellationDetails, Cancellation } from './cancellation.ts';
import type { Info } from './info.ts';
import { after } from './timers.ts';

/** What a context needs from whoever runs the attempt. */
export interface ContextPorts {
  readonly cancellation: Cancellation;
  readonly log: Logger;
  heartbeat(details: unknown): void;
  createClient(): Client;
}

// Global, so that activities which import another copy of this package find the worker's context.
const STORAGE = Symbol.for('perdure.activityContext');
const globals = globalThis as { [STORAGE]?: AsyncLocalStorage<Context> };
globals[STORAGE] ??= new AsyncLocalStorage();

export const asyncLocalStorage: AsyncLocalStorage<Context> = globals[STORAGE];

/** One attempt of an activity, as its code sees it. */
export class Context {
  readonly info: Info;
  /** Adds the activity's ids to each entry. An interceptor may replace it. */
  log: Logger;
  readonly #ports: ContextPorts;
  #client: Client | undefined;

  static current(): Context {
    const context = asyncLocalStorage.getStore();
    if (context !== undefined) return context;
    throw new IllegalStateError(
      'Activity context not initialized: this code is not running in an activity. ' +
        'In a workflow, call activities through `proxyActivities`; in a test, use `MockActivityEnvironment`.',
    );
  }

  constructor(info: Info, ports: ContextPorts) {
    this.info = info;
    this.log = ports.log;
    this.#ports = ports;
  }

  /** Rejects with a `CancelledFailure` when the attempt is cancelled, and never resolves. */
  get cancelled(): Promise<never> {
    return this.#ports.cancellation.promise;
  }

  /** Aborts when the attempt is cancelled. The workflow's request arrives only in the answer to a heartbeat. */
  get cancellationSignal(): AbortSignal {
    return this.#ports.cancellation.signal;
  }

  /** Undefined until the attempt is cancelled. */
  get cancellationDetails(): ActivityCancellationDetails | undefined {
    return this.#ports.cancellation.details;
  }

  /** A client for the worker's server and namespace, whose calls are aborted when the attempt is cancelled. */
  get client(): Client {
    this.#client ??= this.#ports.createClient();
    return this.#client;
  }

  /** Tells the server that the attempt is alive. The next attempt finds the last `details` in its `info`. */
  readonly heartbeat = (details?: unknown): void => this.#ports.heartbeat(details);

  /** Waits, or rejects with a `CancelledFailure` as soon as the attempt is cancelled. */
  readonly sleep = (duration: Duration): Promise<void> =>
    new Promise((resolve, reject) => {
      const signal = this.cancellationSignal;
      const cancelTimer = after(toMs(duration, 'sleep'), () => {
        offAbort(signal, interrupt);
        resolve();
      });
      const interrupt = (): void => {
        cancelTimer();
        reject(signal.reason);
      };
      onAbort(signal, interrupt);
    });
}
