// Stored state that cannot be read: the error that its callers get, and the report that operators get.
import { status } from '@grpc/grpc-js';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Clock } from './clock.ts';
import { ServiceError } from './errors.ts';
import type { Metrics } from './metrics.ts';

const REPORT_EVERY_MS = 10 * 60_000;
const MAX_REMEMBERED = 100_000;

/** `part` completes "its …", as in "row in perdure.workflows". */
export function damaged(part: string): ServiceError {
  return new ServiceError(
    status.DATA_LOSS,
    `The run is set aside, because its ${part} cannot be read. ` +
      'Restore its rows from a backup, or remove it with "perdure workflow delete".',
  );
}

/** It also knows the error when that comes from another node. */
export function isDamage(error: unknown): error is ServiceError {
  return error instanceof ServiceError && error.code === status.DATA_LOSS;
}

/** Runs a decoder, and takes whatever it throws for damage. */
export function readStored<T>(part: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw isDamage(error) ? error : damaged(part);
  }
}

/** What is known of a damaged run: its workflow's key, its id, or both. */
export type DamagedRun = { readonly workflowKey?: string; readonly workflowId?: string; readonly runId?: string };

/** Counts every meeting with damage, but logs each run only once in a while. */
export class DamageReports {
  readonly #dependencies: { readonly clock: Clock; readonly logger: Logger; readonly metrics: Metrics };
  readonly #quietUntilMs = new LRUCache<string, number>({ maxSize: MAX_REMEMBERED, sizeCalculation: () => 1 });

  constructor(dependencies: { readonly clock: Clock; readonly logger: Logger; readonly metrics: Metrics }) {
    this.#dependencies = dependencies;
  }

  report(run: DamagedRun, { message }: ServiceError): void {
    const { clock, logger, metrics } = this.#dependencies;
    metrics.damagedReads.inc();
    const name = run.workflowKey ?? run.runId ?? '';
    if (clock.now() < (this.#quietUntilMs.get(name) ?? 0)) return;
    this.#quietUntilMs.set(name, clock.now() + REPORT_EVERY_MS);
    logger.error({ ...run, reason: message }, 'A run is damaged');
  }
}
