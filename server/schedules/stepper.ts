// Runs the state machine against the store. An action is saved as decided in one step and carried out in the next,
// under a request id of its own. So a crash, or a move to another node, can repeat the start but cannot double the run.
import type { Logger } from 'pino';
import { ScheduleRecord } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { unavailable } from '../common/errors.ts';
import type { ScheduleStore, StoredSchedule } from '../store/schedule-store.ts';
import { advance, nextWakeMs } from './machine/advance.ts';
import type { Draft } from './machine/draft.ts';
import { wantedStop } from './machine/overlap.ts';
import { nextCheckMs, recordNews, recordStart } from './machine/runs.ts';
import type { ScheduledWorkflows } from './workflows.ts';

const MAX_CONFLICTS = 20;

export interface StepperDependencies {
  readonly store: ScheduleStore;
  readonly workflows: ScheduledWorkflows;
  readonly clock: Clock;
  readonly logger: Logger;
}

export interface Step {
  /** Runs again, on fresh state, if another writer is first. If it throws, nothing is saved. */
  change?(draft: Draft, nowMs: number): void;
  /** Also checks the runs that no action waits for and whose check is not due. */
  readonly checksAllRuns?: boolean;
}

export class Stepper {
  readonly #dependencies: StepperDependencies;

  constructor(dependencies: StepperDependencies) {
    this.#dependencies = dependencies;
  }

  /** Resolves to undefined if the schedule has been deleted. */
  async step(read: StoredSchedule, step: Step = {}): Promise<StoredSchedule | undefined> {
    let stored: StoredSchedule | undefined = read;
    for (let conflicts = 0; stored !== undefined; conflicts++) {
      if (conflicts === MAX_CONFLICTS) {
        throw unavailable(`Other writers won this schedule ${MAX_CONFLICTS} times in a row. Try again.`);
      }
      const saved = await this.#tryStep(stored, step);
      if (saved !== undefined) return saved;
      stored = await this.#dependencies.store.read(read.key);
    }
    return undefined;
  }

  async #tryStep(stored: StoredSchedule, { change, checksAllRuns = false }: Step): Promise<StoredSchedule | undefined> {
    const { store, clock } = this.#dependencies;
    // Read before the runs are checked, so that no time is skipped because of a run that had ended by then.
    const nowMs = clock.now();
    const draft: Draft = { ...stored.record };
    await this.#checkRuns(draft, nowMs, checksAllRuns);
    await this.#startRuns(draft);
    // What came due before a change is dealt with as the schedule then stood.
    advance(draft, nowMs);
    if (change !== undefined) {
      change(draft, nowMs);
      advance(draft, nowMs);
    }
    const wakeAtMs = nextWakeMs(draft, nowMs);
    const isSame =
      wakeAtMs === stored.wakeAtMs && ScheduleRecord.encode(draft).equals(ScheduleRecord.encode(stored.record));
    return isSame ? stored : await store.save(stored, draft, wakeAtMs);
  }

  async #checkRuns(draft: Draft, nowMs: number, checksAll: boolean): Promise<void> {
    const { workflows } = this.#dependencies;
    const stop = wantedStop(draft);
    // A failure must pause the schedule before its next action, not after.
    const mayPause = draft.pauseOnFailure && draft.next !== undefined && draft.next.dueMs <= nowMs;
    const checks = draft.running
      .filter((run) => checksAll || mayPause || !run.overlaps || nextCheckMs(draft, run) <= nowMs)
      .map(async (run) => ({ run, news: await workflows.check(draft, run, run.overlaps ? undefined : stop) }));
    for (const { run, news } of await Promise.all(checks)) recordNews(draft, run, news, nowMs);
  }

  async #startRuns(draft: Draft): Promise<void> {
    const { workflows, clock, logger } = this.#dependencies;
    const { namespaceId, scheduleId } = draft;
    const starts = draft.starting.map(async (action) => ({ action, outcome: await workflows.start(draft, action) }));
    for (const { action, outcome } of await Promise.all(starts)) {
      recordStart(draft, action, outcome, clock.now());
      if (outcome.kind !== 'refused') continue;
      logger.warn({ namespaceId, scheduleId, reason: outcome.reason }, 'A schedule could not start its workflow');
    }
  }
}
