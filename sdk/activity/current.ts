// Short forms for the members of `Context.current()`.
import type { Client } from '../client/index.ts';
import type { Duration } from '../common/duration.ts';
import type { Logger } from '../common/logger.ts';
import type { ActivityCancellationDetails } from './cancellation.ts';
import { Context } from './context.ts';
import type { Info } from './info.ts';

/** The ids, timeouts and attempt number of the running activity. */
export function activityInfo(): Info {
  return Context.current().info;
}

/** Tells the server that the attempt is alive. The next attempt finds the last `details` in its `info`. */
export function heartbeat(details?: unknown): void {
  Context.current().heartbeat(details);
}

/** Waits, or rejects with a `CancelledFailure` as soon as the attempt is cancelled. */
export function sleep(duration: Duration): Promise<void> {
  return Context.current().sleep(duration);
}

/** Rejects with a `CancelledFailure` when the attempt is cancelled, and never resolves. */
export function cancelled(): Promise<never> {
  return Context.current().cancelled;
}

/** Aborts when the attempt is cancelled. Pass it to `fetch` and the like. */
export function cancellationSignal(): AbortSignal {
  return Context.current().cancellationSignal;
}

/** Why the attempt was cancelled, or undefined if it has not been. */
export function cancellationDetails(): ActivityCancellationDetails | undefined {
  return Context.current().cancellationDetails;
}

/** A client for the worker's server and namespace, whose calls are aborted when the attempt is cancelled. */
export function getClient(): Client {
  return Context.current().client;
}

/** The worker's logger, with the ids of the running activity added to each entry. */
export const log: Logger = {
  log: (level, message, meta) => Context.current().log.log(level, message, meta),
  trace: (message, meta) => Context.current().log.trace(message, meta),
  debug: (message, meta) => Context.current().log.debug(message, meta),
  info: (message, meta) => Context.current().log.info(message, meta),
  warn: (message, meta) => Context.current().log.warn(message, meta),
  error: (message, meta) => Context.current().log.error(message, meta),
};
