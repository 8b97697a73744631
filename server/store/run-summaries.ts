import { RunSummary } from '../../proto/generated/records.ts';
import { readStored } from '../common/damage.ts';

/** Decodes the record of a row in `runs`. Throws DATA_LOSS. */
export function readSummary(record: Uint8Array): RunSummary {
  return readStored('row in perdure.runs', () => {
    const summary = RunSummary.decode(record);
    // A record that was cut short may still decode.
    if (!summary.info || !summary.state || !summary.properties) throw new Error('incomplete');
    return summary;
  });
}
