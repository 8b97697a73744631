import type { ScheduledRun, ScheduleRecord } from '../../proto/generated/records.ts';
import { nextWakeMs } from '../schedules/machine/advance.ts';
import type { StoredSchedule } from '../store/schedule-store.ts';

export type IsOpen = (schedule: ScheduleRecord, run: ScheduledRun) => boolean;

/**
 * When a schedule next has something to do. It also wakes every few minutes to check on its runs, but a check on a run
 * that is known to be open would find nothing, so a skip passes over those.
 */
export function scheduleDeadlineMs({ record, wakeAtMs }: StoredSchedule, nowMs: number, isOpen: IsOpen): number {
  if (wakeAtMs <= nowMs || record.backfills.length > 0) return wakeAtMs;
  const ended = record.running.filter((run) => !isOpen(record, run));
  return nextWakeMs({ ...record, running: ended }, nowMs);
}
