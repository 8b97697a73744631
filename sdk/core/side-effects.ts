import type { MarkerRecordedEventAttributes } from '../../proto/generated/api.ts';
import { labels } from './labels.ts';
import { type Ending, readSideEffect, readSideEffectId, sideEffectMarker } from './markers.ts';
import type { Origin } from './mismatch.ts';
import type { RunState } from './run-state.ts';

export class SideEffects {
  /** Those of the task being replayed. */
  private readonly recorded = new Map<string, Ending>();

  constructor(private readonly state: RunState) {}

  foresee(marker: MarkerRecordedEventAttributes): void {
    this.recorded.set(readSideEffectId(marker), readSideEffect(marker));
  }

  takeRecorded(id: string): Ending | undefined {
    const ending = this.recorded.get(id);
    this.recorded.delete(id);
    return ending;
  }

  record(id: string, ending: Ending, origin: Origin): void {
    this.state.ledger.add({ label: labels.sideEffect(id), origin, command: sideEffectMarker(id, ending) });
  }
}
