import { IndexedValueType, type Payload, type SearchAttributes } from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { invalidArgument, quote } from './errors.ts';

/** Attributes that SDKs set by themselves, in any namespace. */
const PREDEFINED = new Map([
  ['TemporalChangeVersion', IndexedValueType.KeywordList],
  ['BinaryChecksums', IndexedValueType.KeywordList],
  ['BuildIds', IndexedValueType.KeywordList],
]);

/** Refuses attributes that the namespace does not define, and returns the rest as they are to be recorded. */
export function checkSearchAttributes(
  attributes: SearchAttributes | undefined,
  namespace: NamespaceRecord,
): SearchAttributes | undefined {
  if (attributes === undefined) return undefined;
  const typed = Object.entries(attributes.indexedFields).map(([name, payload]) => [
    name,
    withType(payload, typeOf(name, namespace)),
  ]);
  return { indexedFields: Object.fromEntries(typed) };
}

function typeOf(name: string, { searchAttributes, name: namespace }: NamespaceRecord): IndexedValueType {
  const type = Object.hasOwn(searchAttributes, name) ? searchAttributes[name] : PREDEFINED.get(name);
  if (type !== undefined) return type;
  throw invalidArgument(`Search attribute ${quote(name)} is not defined in namespace ${quote(namespace)}.`);
}

/** SDKs need the type to decode the value: a Datetime, say, is a string in JSON. */
function withType(payload: Payload | undefined, type: IndexedValueType): Payload {
  const metadata = { ...payload?.metadata, type: Buffer.from(IndexedValueType[type]) };
  return { metadata, data: payload?.data ?? Buffer.alloc(0), externalPayloads: [] };
}
