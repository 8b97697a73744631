import type { SearchAttributes } from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { invalidArgument, quote } from './errors.ts';

/** Attributes that SDKs set by themselves, in any namespace. */
const PREDEFINED = new Set(['TemporalChangeVersion', 'BinaryChecksums', 'BuildIds']);

/** Refuses attributes that the namespace does not define, and returns the rest as they are to be recorded. */
export function checkSearchAttributes(
  attributes: SearchAttributes | undefined,
  namespace: NamespaceRecord,
): SearchAttributes | undefined {
  for (const name of Object.keys(attributes?.indexedFields ?? {})) {
    if (PREDEFINED.has(name) || Object.hasOwn(namespace.searchAttributes, name)) continue;
    throw invalidArgument(`Search attribute ${quote(name)} is not defined in namespace ${quote(namespace.name)}.`);
  }
  return attributes;
}
