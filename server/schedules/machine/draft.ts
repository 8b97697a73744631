// The state machine of a schedule reads no clock, database or socket. Each step changes a draft, which is then saved.
import type { ScheduleRecord } from '../../../proto/generated/records.ts';

/** Lists in a draft are replaced, never changed in place, so a shallow copy leaves the record that was read intact. */
export type Draft = { -readonly [Field in keyof ScheduleRecord]: ScheduleRecord[Field] };

/** How many more times of the spec may be acted on. Triggers and backfills are not counted. */
export function actionsLeft({ paused, limitedActions, remainingActions, starting }: ScheduleRecord): number {
  if (paused) return 0;
  if (!limitedActions) return Number.POSITIVE_INFINITY;
  return Math.max(remainingActions - starting.filter((action) => !action.manual).length, 0);
}

export function setPaused(draft: Draft, paused: boolean, notes: string): void {
  draft.paused = paused;
  draft.notes = notes;
  draft.revision++;
}
