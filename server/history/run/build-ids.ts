// Which builds of a worker have run a workflow. This is a record only: Perdure does not route tasks by build.
import { Payload, type SearchAttributes } from '../../../proto/generated/api.ts';
import type { Properties } from '../../../proto/generated/records.ts';
import type { Run } from './run.ts';

/** Past this, the oldest is forgotten. */
const MAX_BUILD_IDS = 20;
const LONGEST_BUILD_ID = 255;

export function noteBuildId(run: Run, buildId: string | undefined): void {
  const { buildIds } = run.properties;
  if (!buildId || buildId.length > LONGEST_BUILD_ID || buildIds.includes(buildId)) return;
  run.setProperties({ buildIds: [...buildIds, buildId].slice(-MAX_BUILD_IDS) });
}

/** Tools read the builds from the search attribute `BuildIds`, which the workflow itself is not shown. */
export function searchAttributesWithBuilds({ searchAttributes, buildIds }: Properties): SearchAttributes | undefined {
  if (buildIds.length === 0) return searchAttributes;
  const BuildIds = keywordListPayload(['unversioned', ...buildIds.map((id) => `unversioned:${id}`)]);
  return { indexedFields: Object.assign({}, searchAttributes?.indexedFields, { BuildIds }) };
}

export function keywordListPayload(keywords: readonly string[]): Payload {
  return Payload.create({
    metadata: { encoding: Buffer.from('json/plain'), type: Buffer.from('KeywordList') },
    data: Buffer.from(JSON.stringify(keywords)),
  });
}
