import type { HistoryEvent } from '../../proto/generated/api.ts';
import { CommandType } from '../../proto/generated/enums.ts';
import { encode } from '../common/encoding.ts';
import { labels } from './labels.ts';
import { jsonPayload, PATCH_MARKER, patchMarker, readPatch } from './markers.ts';
import type { Origin } from './mismatch.ts';
import type { RunState } from './run-state.ts';

/** The search attribute that lists a run's patches, so that people can find the runs that still lack one. */
const PATCH_ATTRIBUTE = 'TemporalChangeVersion';
const ATTRIBUTE_LIMIT_BYTES = 2048;

export class Patches {
  private readonly recorded = new Set<string>();
  private readonly taken = new Set<string>();

  constructor(private readonly state: RunState) {}

  foresee(id: string): void {
    this.recorded.add(id);
  }

  isTaken(id: string): boolean {
    return this.taken.has(id);
  }

  /** True, unless the code has been here before without the patch. */
  take(id: string, deprecated: boolean, origin: Origin): boolean {
    if (this.taken.has(id)) return true;
    if (this.state.isReplaying && !this.recorded.has(id)) return false;
    this.taken.add(id);
    this.state.ledger.add({ label: labels.patch(id), origin, command: patchMarker({ id, deprecated }) });
    if (!this.state.isReplaying) this.listInAttribute();
    return true;
  }

  /** Whether replay passes over this event: the mark of a deprecated patch that is gone, or a list of patches. */
  excuses(event: HistoryEvent, label: string, previous: HistoryEvent | undefined): boolean {
    const marker = event.markerRecordedEventAttributes;
    if (marker?.markerName === PATCH_MARKER)
      return label !== this.state.ledger.nextLabel && readPatch(marker).deprecated;
    const upserted = event.upsertWorkflowSearchAttributesEventAttributes?.searchAttributes?.indexedFields;
    const followsPatch = previous?.markerRecordedEventAttributes?.markerName === PATCH_MARKER;
    return followsPatch && upserted?.[PATCH_ATTRIBUTE] !== undefined;
  }

  private listInAttribute(): void {
    const list = jsonPayload([...this.taken].sort());
    if (list.data.length >= ATTRIBUTE_LIMIT_BYTES) return;
    list.metadata.type = encode('KeywordList');
    const searchAttributes = { indexedFields: { [PATCH_ATTRIBUTE]: list } };
    this.state.ledger.add({
      command: {
        commandType: CommandType.UpsertWorkflowSearchAttributes,
        upsertWorkflowSearchAttributesCommandAttributes: { searchAttributes },
      },
    });
  }
}
