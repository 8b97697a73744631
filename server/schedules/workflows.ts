import type { ScheduledAction, ScheduledRun, ScheduleRecord } from '../../proto/generated/records.ts';
import type { Stop } from './machine/overlap.ts';
import type { RunNews, StartOutcome } from './machine/runs.ts';

/** History, as schedules see it. Both calls are safe to repeat, and reject only if trying again may help. */
export interface ScheduledWorkflows {
  start(schedule: ScheduleRecord, action: ScheduledAction): Promise<StartOutcome>;
  /** Follows the run through its retries and continuations, and stops it first if asked to. */
  check(schedule: ScheduleRecord, run: ScheduledRun, stop: Stop | undefined): Promise<RunNews>;
}
