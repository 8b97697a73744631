// Under more load than the server can carry, new workflows are turned away so that the running ones can finish.
import { type EventLoopUtilization, performance } from 'node:perf_hooks';
import { ResourceExhaustedCause, ResourceExhaustedScope } from '../../proto/generated/api.ts';
import type { Clock } from '../common/clock.ts';
import { resourceExhausted, type ServiceError } from '../common/errors.ts';
import { type Limits, limitFlag } from '../common/limits.ts';

const SAMPLE_MS = 100;
/** With this many tasks in the queues that workers poll, the server is behind. */
const LONG_BACKLOG = 500;
/** With this many starts waiting, Postgres is what holds the server back, however idle its own core is. */
const STARTS_OF_A_BUSY_DATABASE = 256;

// While overloaded, starts are rationed. A little less is let in than has ended, so that the backlog shrinks.
const STARTS_PER_CLOSED_RUN = 0.9;
const LEAST_STARTS_PER_SECOND = 20;
const MAX_SAVED_STARTS = 100;
/** One quiet moment is not the end of an overload, so for this many samples starts are let back in step by step. */
const RECOVERY_SAMPLES = 30;
const RECOVERY_GROWTH = 1.3;

export interface AdmissionDependencies {
  readonly limits: Limits;
  readonly clock: Clock;
  /** The tasks that wait in queues which workers are polling. A long backlog may be counted short. */
  polledBacklog(): number;
  closedRunCount(): number;
}

interface Sample {
  readonly atMs: number;
  readonly loop: EventLoopUtilization;
  readonly closedRuns: number;
}

/**
 * Overload is a busy server that is also behind. Neither is enough alone: a server may be busy and keep up, and a
 * backlog that waits for slow workers costs it nothing.
 */
export class Admission {
  readonly #dependencies: AdmissionDependencies;
  // Made once, because a refusal must cost far less than a start.
  readonly #tooManyPending: ServiceError;
  readonly #overloaded: ServiceError;
  #sample: Sample;
  #pendingStarts = 0;
  /** How many more starts this sample lets in before the server counts as overloaded. */
  #headroom = Number.POSITIVE_INFINITY;
  #ration = MAX_SAVED_STARTS;
  #samplesSinceBusy = RECOVERY_SAMPLES;

  constructor(dependencies: AdmissionDependencies) {
    const { limits, clock } = dependencies;
    this.#dependencies = dependencies;
    this.#sample = { atMs: clock.now(), loop: performance.eventLoopUtilization(), closedRuns: 0 };
    this.#tooManyPending = refusal(
      `${limits.pendingStarts} starts are waiting for Postgres. ` +
        `Try again more slowly, or raise ${limitFlag('pendingStarts')}.`,
    );
    this.#overloaded = refusal(
      'The server is overloaded, and is finishing the workflows that it has before it takes more. ' +
        'Try again later, with the same workflow id, in case an earlier attempt got through.',
    );
  }

  /** Throws RESOURCE_EXHAUSTED if a new workflow must wait. */
  admitStart(): void {
    if (this.#pendingStarts >= this.#dependencies.limits.pendingStarts) throw this.#tooManyPending;
    this.#sampleIfDue();
    if (this.#headroom >= 1) this.#headroom--;
    else if (this.#ration >= 1) this.#ration--;
    else throw this.#overloaded;
  }

  /** Admits a start, and counts it as pending until it has been committed. */
  async start<T>(commit: () => Promise<T>): Promise<T> {
    this.admitStart();
    this.#pendingStarts++;
    try {
      return await commit();
    } finally {
      this.#pendingStarts--;
    }
  }

  #sampleIfDue(): void {
    const { limits, clock, closedRunCount } = this.#dependencies;
    const previous = this.#sample;
    const atMs = clock.now();
    // The clock may have been set back.
    const elapsedMs = Math.abs(atMs - previous.atMs);
    if (elapsedMs < SAMPLE_MS) return;
    const sample = { atMs, loop: performance.eventLoopUtilization(), closedRuns: closedRunCount() };
    this.#sample = sample;

    const busyPercent = 100 * performance.eventLoopUtilization(sample.loop, previous.loop).utilization;
    const isBusy = busyPercent > limits.busyPercent || this.#pendingStarts >= STARTS_OF_A_BUSY_DATABASE;
    this.#samplesSinceBusy = isBusy ? 0 : this.#samplesSinceBusy + elapsedMs / SAMPLE_MS;
    this.#headroom = this.#findHeadroom();
    const earned = (sample.closedRuns - previous.closedRuns) * STARTS_PER_CLOSED_RUN;
    const granted = Math.max(earned, (elapsedMs / 1000) * LEAST_STARTS_PER_SECOND);
    this.#ration = Math.min(this.#ration + granted, Math.max(earned, MAX_SAVED_STARTS));
  }

  #findHeadroom(): number {
    const backlog = this.#samplesSinceBusy < RECOVERY_SAMPLES ? this.#dependencies.polledBacklog() : 0;
    if (backlog === 0) return Number.POSITIVE_INFINITY;
    return Math.max(LONG_BACKLOG - backlog - this.#pendingStarts, RECOVERY_GROWTH ** this.#samplesSinceBusy - 1);
  }
}

function refusal(message: string): ServiceError {
  return resourceExhausted(ResourceExhaustedCause.SystemOverloaded, message, ResourceExhaustedScope.System);
}
