// The decisions of a run that history has yet to confirm, in order.
import type { Init } from '../../proto/codec.ts';
import type { Command, HistoryEvent } from '../../proto/generated/api.ts';
import { HistoryMismatch, type Origin } from './mismatch.ts';

export interface Decision {
  readonly command: Init<Command>;
  /** None for bookkeeping whose event is not checked against the code. */
  readonly label?: string;
  readonly origin?: Origin;
  readonly onRecorded?: (event: HistoryEvent) => void;
}

export class Ledger {
  /** Made in the current task. */
  private readonly unsent = new Set<Decision>();
  private unconfirmed: Decision[] = [];
  private confirmedCount = 0;

  add(decision: Decision): Decision {
    this.unsent.add(decision);
    return decision;
  }

  /** Takes a decision back as if it was never made. False once its task has ended. */
  withdraw(decision: Decision): boolean {
    return this.unsent.delete(decision);
  }

  /** Ends the task and returns its commands. */
  seal(): Init<Command>[] {
    const decisions = [...this.unsent];
    this.unsent.clear();
    this.unconfirmed = decisions.filter(({ label }) => label !== undefined);
    this.confirmedCount = 0;
    return decisions.map(({ command }) => command);
  }

  get nextLabel(): string | undefined {
    return this.unconfirmed[this.confirmedCount]?.label;
  }

  confirm(event: HistoryEvent, label: string): void {
    const decision = this.unconfirmed[this.confirmedCount];
    if (decision?.label !== label) throw new HistoryMismatch(event, label, attemptOf(decision));
    this.confirmedCount++;
    decision.onRecorded?.(event);
  }

  /** `lastEvent` is the last that the task wrote. */
  expectAllConfirmed(lastEvent: HistoryEvent): void {
    const decision = this.unconfirmed[this.confirmedCount];
    if (decision !== undefined) throw new HistoryMismatch(lastEvent, undefined, attemptOf(decision));
    this.unconfirmed = [];
    this.confirmedCount = 0;
  }
}

function attemptOf(decision: Decision | undefined): HistoryMismatch['attempted'] {
  return decision && { label: decision.label ?? '', origin: decision.origin };
}
