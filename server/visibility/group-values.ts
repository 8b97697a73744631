// The values that name the groups of a count, as payloads.
import { Payload, IndexedValueType as Type, WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { fromSortableBytes, NANOS_PER_MS, type Scalar } from '../common/attribute-values.ts';
import type { Attribute } from '../common/filter/conditions.ts';
import { systemColumn } from '../store/list-columns.ts';

/** `stored` is null for the group of runs that lack the attribute. */
export function groupValue(attribute: Attribute, stored: string | number | null): Payload {
  const type = Buffer.from(Type[attribute.type]);
  if (stored === null) return Payload.create({ metadata: { encoding: Buffer.from('binary/null'), type } });
  const data = Buffer.from(toJson(readStored(attribute, stored), attribute.type));
  return Payload.create({ metadata: { encoding: Buffer.from('json/plain'), type }, data });
}

function readStored(attribute: Attribute, stored: string | number): Scalar {
  if (attribute.name === 'ExecutionStatus') return WorkflowExecutionStatus[Number(stored)] ?? String(stored);
  const column = systemColumn(attribute);
  if (typeof stored === 'number') return BigInt(stored) * (column?.scale ?? 1n);
  return column?.kind === 'uuid' ? stored : fromSortableBytes(Buffer.from(stored, 'hex'), attribute.type);
}

function toJson(value: Scalar, type: Type): string {
  if (typeof value !== 'bigint') return JSON.stringify(value);
  if (type !== Type.Datetime) return String(value);
  const nanos = ((value % NANOS_PER_MS) + NANOS_PER_MS) % NANOS_PER_MS;
  const time = new Date(Number((value - nanos) / NANOS_PER_MS)).toISOString();
  return JSON.stringify(nanos === 0n ? time : time.replace('Z', `${String(nanos).padStart(6, '0')}Z`));
}
