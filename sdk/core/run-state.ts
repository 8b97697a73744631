// What the state machines of one run share. Like all of the core, it reads no clock and does no I/O.
import type { HistoryEvent } from '../../proto/generated/api.ts';
import { Agenda } from './agenda.ts';
import { type Decision, Ledger } from './ledger.ts';
import type { Ending } from './markers.ts';

/** Receives the ending of an operation, as one of the agenda's jobs. */
export type OnEnd = (ending: Ending) => void;

export class RunState {
  readonly ledger = new Ledger();
  readonly agenda = new Agenda();
  /** Who wants the events that follow from a decision, by the id of the decision's own event. */
  readonly followers = new Map<number, (event: HistoryEvent) => void>();
  /** Whether the current task is in history already. */
  isReplaying = true;
  nowMs = 0;
  isClosed = false;
  private closing: Decision | undefined;

  advanceTo(timeMs: number): void {
    this.nowMs = Math.max(this.nowMs, Math.floor(timeMs));
  }

  /** The first request wins. */
  requestClose(decision: Decision): void {
    this.closing ??= decision;
  }

  /** A closing command must be a task's last, so it waits for whatever else the round decides. */
  closeIfRequested(): void {
    if (this.closing === undefined || this.isClosed) return;
    this.ledger.add(this.closing);
    this.isClosed = true;
  }
}
