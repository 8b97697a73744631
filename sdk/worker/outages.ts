// Turns the many calls that fail while a server is away into one warning, and one note when it is back.
import { status as Code } from '@grpc/grpc-js';
import { isTransient } from '../client/call-retries.ts';
import { GrpcError } from '../client/grpc-error.ts';
import { IllegalStateError } from '../common/errors.ts';
import type { Logger } from '../common/logger.ts';

/** A failure this long after the one before begins a new outage, even if no call has been answered in between. */
const FORGET_AFTER_MS = 90_000;
/** An overloaded server fails some calls and answers others, which would make an outage of each. */
const BETWEEN_WARNINGS_MS = 30_000;
const FIRST_BACKOFF_MS = 100;
const LONGEST_BACKOFF_MS = 2000;

/** With these, the server has read the call and said no. */
const REFUSALS: ReadonlySet<number> = new Set([
  Code.INVALID_ARGUMENT,
  Code.NOT_FOUND,
  Code.ALREADY_EXISTS,
  Code.FAILED_PRECONDITION,
  Code.OUT_OF_RANGE,
]);

export class OutageLog {
  readonly #logger: Logger;
  #outage: { readonly sinceMs: number; isAnnounced: boolean } | undefined;
  #lastFailureMs = 0;
  #lastWarningMs = 0;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  failed(error: unknown): void {
    const nowMs = Date.now();
    if (this.#outage === undefined || nowMs - this.#lastFailureMs > FORGET_AFTER_MS) {
      this.#outage = { sinceMs: nowMs, isAnnounced: false };
    }
    this.#lastFailureMs = nowMs;
    if (this.#outage.isAnnounced || nowMs - this.#lastWarningMs < BETWEEN_WARNINGS_MS) return;
    this.#outage.isAnnounced = true;
    this.#lastWarningMs = nowMs;
    const reason = error instanceof Error ? error.message : String(error);
    this.#logger.warn('Calls to the server are failing; the worker keeps trying', { reason });
  }

  /** An answer to a call that was sent before the last failure says nothing about the present. */
  answered(sentAtMs: number): void {
    if (this.#outage === undefined || sentAtMs <= this.#lastFailureMs) return;
    const { sinceMs, isAnnounced } = this.#outage;
    if (isAnnounced) this.#logger.info('The server answers again', { outageMs: sentAtMs - sinceMs });
    this.#outage = undefined;
  }
}

const logs = new WeakMap<Logger, OutageLog>();

/** Each worker has a logger of its own, so all of its parts share one log of outages. */
export function outageLogOf(logger: Logger): OutageLog {
  const log = logs.get(logger) ?? new OutageLog(logger);
  logs.set(logger, log);
  return log;
}

export function hasCode(error: unknown, code: number): boolean {
  return error instanceof GrpcError && error.code === code;
}

export function isMessageTooLarge(error: unknown): boolean {
  return error instanceof GrpcError && error.code === Code.RESOURCE_EXHAUSTED && !isTransient(error);
}

/** Whether the same call may succeed later. A denied call may, once a key has been renewed. */
export function mayPass(error: unknown): boolean {
  if (!(error instanceof GrpcError)) return !(error instanceof IllegalStateError);
  return !REFUSALS.has(error.code) && !isMessageTooLarge(error);
}

/** The wait after so many failures in a row, varied so that workers do not all return at the same moment. */
export function outageBackoffMs(failures: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** (failures - 1), LONGEST_BACKOFF_MS) * (0.75 + Math.random() / 2);
}
