import type { HistoryEvent } from '../../proto/generated/api.ts';
import { fromPayloads } from '../workloads/payloads.ts';
import { activityResult } from './tasks.ts';

/** Follows a run's activities through its history, and throws unless each completes once, with its own result. */
export class ActivityTally {
  scheduled = 0;
  completed = 0;
  /** By the id of the Scheduled event. */
  readonly #pendingInputs = new Map<number, string>();

  apply(event: HistoryEvent): void {
    const { activityTaskScheduledEventAttributes: scheduled, activityTaskCompletedEventAttributes: completed } = event;
    if (scheduled) {
      this.#pendingInputs.set(event.eventId, fromPayloads(scheduled.input) ?? '');
      this.scheduled++;
    } else if (completed) {
      const input = this.#pendingInputs.get(completed.scheduledEventId);
      const result = fromPayloads(completed.result);
      if (input === undefined) throw new Error(`Event ${event.eventId} completes an activity that is not pending.`);
      if (result !== activityResult(input)) throw new Error(`The activity given "${input}" returned "${result}".`);
      this.#pendingInputs.delete(completed.scheduledEventId);
      this.completed++;
    }
  }
}
