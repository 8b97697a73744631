// Decodes the records that belong to no workflow.
import { StartBatchOperationRequest } from '../../proto/generated/api.ts';
import { BatchProgress, NamespaceRecord, ScheduleRecord } from '../../proto/generated/records.ts';
import type { InspectionStore } from '../store/inspection-store.ts';
import { attempt, type Fault, undecodable } from './faults.ts';

const BATCH_KEY = ['namespace_id', 'job_key'];
const RECORDS = [
  { table: 'namespaces', order: ['id'], column: 'record', codec: NamespaceRecord },
  { table: 'schedules', order: ['schedule_key'], column: 'record', codec: ScheduleRecord },
  { table: 'schedules', order: ['schedule_key'], column: 'listing', codec: ScheduleRecord },
  { table: 'batch_operations', order: BATCH_KEY, column: 'request', codec: StartBatchOperationRequest },
  { table: 'batch_operations', order: BATCH_KEY, column: 'progress', codec: BatchProgress },
];

export async function* checkRecords(store: InspectionStore): AsyncIterable<Fault> {
  for (const { table, order, column, codec } of RECORDS) {
    for await (const row of store.readAll({ table, order, columns: [], largest: column })) {
      const record = attempt((): unknown => codec.decode(row[column] as Buffer));
      if (!(record instanceof Error)) continue;
      const subject = `perdure.${table}, ${order.map((name) => `${name} ${row[name]}`).join(', ')}`;
      yield { subject, ...undecodable(`Its ${column}`, record) };
    }
  }
}
