import { status as Code } from '@grpc/grpc-js';
import { offAbort, onAbort, pause } from '../client/abort.ts';
import { GrpcError } from '../client/grpc-error.ts';
import { IllegalStateError } from '../common/errors.ts';
import type { Logger } from '../common/logger.ts';
import { hasCode, outageBackoffMs, outageLogOf } from './outages.ts';
import type { Slots } from './slots.ts';

/** The deadline to give a poll. The server answers an idle one after 60 seconds. */
export const POLL_DEADLINE_MS = 70_000;

/**
 * How long open polls may last once the worker is stopping. To hang up on a poll would strand any task that the server
 * has just given it, so the worker asks the server to end those that carry its `workerInstanceKey`, and waits this long.
 */
export const POLL_DRAIN_MS = 2000;

/** A key that is being renewed, or a proxy that is being deployed, can cause these for a while. */
const DENIALS = [Code.UNAUTHENTICATED, Code.PERMISSION_DENIED, Code.NOT_FOUND, Code.UNIMPLEMENTED];
const DENIALS_BECOME_FATAL_MS = 60_000;

export interface PollingOptions<Task> {
  readonly pollers: number;
  /** A slot is held from before a poll until its task has been handled. */
  readonly slots: Slots;
  /** Makes one call, without retries. Resolves to undefined if the server had no task. */
  poll(signal: AbortSignal): Promise<Task | undefined>;
  handle(task: Task): Promise<void>;
  readonly stopping: AbortSignal;
  readonly logger: Logger;
}

/**
 * Polls through outages until `stopping` aborts, and resolves when all handling has ended.
 * Rejects, without waiting for that, on a failure that trying again cannot cure.
 */
export function pollUntilStopped<Task>(options: PollingOptions<Task>): Promise<void> {
  return new Pollers(options).run();
}

class Pollers<Task> {
  readonly #options: PollingOptions<Task>;
  readonly #noNewPolls = new AbortController();
  readonly #hangUp = new AbortController();
  #handling = 0;
  #onAllHandled: (() => void) | undefined;

  constructor(options: PollingOptions<Task>) {
    this.#options = options;
  }

  async run(): Promise<void> {
    const { pollers, stopping } = this.#options;
    if (stopping.aborted) return;
    let drainTimer: NodeJS.Timeout | undefined;
    const drain = (): void => {
      this.#noNewPolls.abort();
      drainTimer = setTimeout(() => this.#hangUp.abort(), POLL_DRAIN_MS);
    };
    onAbort(stopping, drain);
    try {
      await Promise.all(Array.from({ length: pollers }, () => this.#keepPolling()));
    } finally {
      offAbort(stopping, drain);
      clearTimeout(drainTimer);
      this.#noNewPolls.abort();
      this.#hangUp.abort();
    }
    if (this.#handling === 0) return;
    await new Promise<void>((resolve) => {
      this.#onAllHandled = resolve;
    });
  }

  async #keepPolling(): Promise<void> {
    const { slots } = this.#options;
    while (await slots.acquire(this.#noNewPolls.signal)) {
      let task: Task | undefined;
      try {
        task = await this.#pollUntilAnswered();
      } finally {
        if (task === undefined) slots.release();
      }
      if (task !== undefined) void this.#handle(task);
    }
  }

  async #pollUntilAnswered(): Promise<Task | undefined> {
    const outages = outageLogOf(this.#options.logger);
    const stopped = this.#noNewPolls.signal;
    let deniedSinceMs: number | undefined;
    for (let failures = 1; !stopped.aborted; failures++) {
      const sentAtMs = Date.now();
      try {
        const task = await this.#options.poll(this.#hangUp.signal);
        outages.answered(sentAtMs);
        return task;
      } catch (error) {
        if (stopped.aborted) break;
        if (error instanceof IllegalStateError || hasCode(error, Code.INVALID_ARGUMENT)) throw error;
        const isDenied = !(error instanceof GrpcError) || DENIALS.includes(error.code);
        deniedSinceMs = isDenied ? (deniedSinceMs ?? sentAtMs) : undefined;
        if (deniedSinceMs !== undefined && sentAtMs - deniedSinceMs > DENIALS_BECOME_FATAL_MS) throw error;
        outages.failed(error);
        await pause(outageBackoffMs(failures), stopped);
      }
    }
    return undefined;
  }

  async #handle(task: Task): Promise<void> {
    this.#handling++;
    try {
      await this.#options.handle(task);
    } catch (error) {
      this.#options.logger.error('A task could not be handled; the server will offer it again', { error });
    } finally {
      this.#options.slots.release();
      if (--this.#handling === 0) this.#onAllHandled?.();
    }
  }
}
