// What is written for a run so that lists can find it.
import { IndexedValueType, type Payload, type SearchAttributes } from '../../proto/generated/api.ts';
import { RunSummary } from '../../proto/generated/records.ts';
import { type Scalar, termsOf } from '../common/attribute-values.ts';
import type { Attribute } from '../common/filter/conditions.ts';
import { payloadValues, recordedType } from '../common/search-attributes.ts';
import { hashKey, type Key } from './keys.ts';
import type { AttributeRow, RunRow } from './workflow-store.ts';

/** Official SDKs give every run this attribute, so it has a column, and costs no index entry. */
export const BUILD_IDS = 'BuildIds';

export function typeKey(namespaceId: string, workflowType: string): Key {
  return hashKey(namespaceId + workflowType);
}

/** The type is part of the key, so an attribute that is added again with another type does not see the old values. */
export function attributeKey(namespaceId: string, { name, type }: Attribute): Key {
  return hashKey(`${namespaceId}${type}:${name}`);
}

/** A member of the column `build_ids`. JSON holds no line break, so one member is never found inside another. */
export function buildIdLine(buildId: Scalar): string {
  return `\n${JSON.stringify(buildId)}\n`;
}

export function runRow(namespaceId: string, summary: RunSummary, listed: SearchAttributes | undefined): RunRow {
  const { info, state, properties } = summary;
  const { [BUILD_IDS]: builds, ...custom } = listed?.indexedFields ?? {};
  const buildIds = payloadValues(builds, IndexedValueType.KeywordList) ?? [];
  const attributes = attributeRows(namespaceId, summary, custom);
  return {
    namespaceId,
    summary,
    record: RunSummary.encode(summary),
    finalState: state?.closeMs ? state : undefined,
    typeKey: typeKey(namespaceId, info?.workflowType ?? ''),
    buildIds: buildIds.length === 0 ? undefined : Buffer.from(buildIds.map(buildIdLine).join('')),
    attributes,
    // A run that has unset its last attribute keeps an empty map, and so gets its rows deleted.
    attributesKey:
      properties?.searchAttributes &&
      hashKey(attributes.map((row) => row.attributeKey + row.value.toString('base64')).join()),
  };
}

function attributeRows(namespaceId: string, { info }: RunSummary, fields: Record<string, Payload>): AttributeRow[] {
  if (info === undefined) return [];
  return Object.entries(fields).flatMap(([name, payload]) => {
    const type = recordedType(payload);
    const run = { runId: info.runId, startMs: info.startMs, attributeKey: attributeKey(namespaceId, { name, type }) };
    return termsOf(payloadValues(payload, type) ?? [], type).map((value) => ({ value, ...run }));
  });
}
