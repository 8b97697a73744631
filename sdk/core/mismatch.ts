import type { HistoryEvent } from '../../proto/generated/api.ts';
import { EventType } from '../../proto/generated/enums.ts';

/** Where the workflow's code asked for something. Its stack is only formatted when it is read. */
export interface Origin {
  readonly stack?: string;
}

/** The code no longer does what its history says that it did. */
export class HistoryMismatch extends Error {
  override readonly name = 'HistoryMismatch';

  /**
   * @param recorded What history holds at `event`, or nothing if the task's decisions end before it.
   * @param attempted What the code decided at that point, if anything.
   */
  constructor(
    event: HistoryEvent,
    recorded: string | undefined,
    readonly attempted?: { readonly label: string; readonly origin: Origin | undefined },
  ) {
    const place = `event ${event.eventId} (${EventType[event.eventType]})`;
    const history =
      recorded === undefined ? `no further decision after ${place}` : `the decision to ${recorded} at ${place}`;
    const code = attempted === undefined ? 'decided nothing there' : `decided to ${attempted.label}`;
    super(`History has ${history}, but the code ${code}`);
  }
}
