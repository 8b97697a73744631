import { Slots } from '../slots.ts';
import type { LocalActivities, LocalActivityOutcome, LocalActivityRequest } from '../workflows/ports.ts';
import type { ActivityHost } from './host.ts';
import { LocalRun } from './local-run.ts';
import { findActivity } from './registry.ts';

/** Runs activities inside their workflow's task, without a trip through the server. */
export class LocalActivityRunner implements LocalActivities {
  readonly #host: ActivityHost;
  readonly #slots: Slots;

  constructor(host: ActivityHost) {
    this.#host = host;
    this.#slots = new Slots(host.options.maxConcurrentLocalActivityExecutions);
  }

  get runningCount(): number {
    return this.#slots.used;
  }

  has(activityType: string): boolean {
    return findActivity(this.#host.options.activities, activityType) !== undefined;
  }

  async run(request: LocalActivityRequest, cancel: AbortSignal): Promise<LocalActivityOutcome> {
    const outcome = await new LocalRun(this.#host, this.#slots, request, cancel).run();
    // A forced stop interrupts the attempt. That must leave no mark in history, so that another worker runs it afresh.
    return this.#host.shutdown.abandoned.aborted ? await new Promise<never>(() => {}) : outcome;
  }
}
