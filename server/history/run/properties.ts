// Markers, and the memo and search attributes that lists show.

import {
  EventType,
  Memo,
  type ModifyWorkflowPropertiesCommandAttributes,
  type Payload,
  Payloads,
  type RecordMarkerCommandAttributes,
  SearchAttributes,
  type UpsertWorkflowSearchAttributesCommandAttributes,
} from '../../../proto/generated/api.ts';
import { RunState, type RunSummary } from '../../../proto/generated/records.ts';
import { invalidArgument } from '../../common/errors.ts';
import { checkAttributeTotals, checkSearchAttributes } from '../../common/search-attributes.ts';
import { boundFailure, checkMemo, checkSize, encodedSize, requiredId } from '../../common/validation.ts';
import { searchAttributesWithBuilds } from './build-ids.ts';
import { appendCommandEvent, type CommandContext, type Completion } from './command-context.ts';
import { detach } from './detach.ts';
import { checkHookUpsert } from './hooks.ts';
import type { Run, RunView } from './run.ts';
import type { Workflow } from './workflow.ts';

type Fields = Readonly<Record<string, Payload>>;

/** Has the run's list row written in this commit. */
export function listRun(workflow: Workflow, { info, state, properties }: RunView): void {
  // The run itself counts this commit only when it is written.
  const counted = Object.assign(RunState.create(state), { transitionCount: state.transitionCount + 1 });
  workflow.journal.append(workflow.changes.listedRuns, { workflowId: workflow.id, info, state: counted, properties });
  workflow.touch();
}

/** The search attributes by which lists find a run. */
export function listedAttributes({ properties }: RunSummary): SearchAttributes | undefined {
  return properties && searchAttributesWithBuilds(properties);
}

export function recordMarker(context: CommandContext, attributes: RecordMarkerCommandAttributes): void {
  const { limits } = context.run.context;
  const { details, header } = attributes;
  const markerName = requiredId('marker_name', attributes.markerName, limits);
  const bytes = Object.values(details).reduce((sum, payloads) => sum + encodedSize(Payloads, payloads), 0);
  checkSize('details', bytes, 'payloadBytes', limits);
  appendCommandEvent(context, {
    eventType: EventType.MarkerRecorded,
    markerRecordedEventAttributes: {
      markerName,
      details,
      header,
      failure: boundFailure(attributes.failure),
      workflowTaskCompletedEventId: context.completedEventId,
    },
  });
}

export function upsertMemo(context: CommandContext, { upsertedMemo }: ModifyWorkflowPropertiesCommandAttributes): void {
  const { run, completedEventId } = context;
  if (isEmpty(upsertedMemo?.fields)) throw invalidArgument('upserted_memo.fields is not set.');
  checkSize('upserted_memo', encodedSize(Memo, upsertedMemo), 'payloadBytes', run.context.limits);
  appendCommandEvent(context, {
    eventType: EventType.WorkflowPropertiesModified,
    workflowPropertiesModifiedEventAttributes: { upsertedMemo, workflowTaskCompletedEventId: completedEventId },
  });
  for (const [key, value] of Object.entries(upsertedMemo?.fields ?? {})) context.memoUpserts.set(key, value);
}

/** Once for a task's upserts together, because each merge and check goes over the whole memo. */
export function applyMemoUpserts({ run, memoUpserts }: Completion): void {
  if (memoUpserts.size === 0) return;
  mergeMemo(run, { fields: Object.fromEntries(memoUpserts) });
  memoUpserts.clear();
  checkMemo('The memo with upserted_memo', run.properties.memo, run.context.limits);
  listRun(run.workflow, run);
}

export function upsertSearchAttributes(
  context: CommandContext,
  attributes: UpsertWorkflowSearchAttributesCommandAttributes,
): void {
  const { run, completedEventId } = context;
  if (isEmpty(attributes.searchAttributes?.indexedFields)) {
    throw invalidArgument('search_attributes.indexed_fields is not set.');
  }
  const searchAttributes = checkSearchAttributes(attributes.searchAttributes, run.context.namespace);
  checkHookUpsert(run, searchAttributes);
  appendCommandEvent(context, {
    eventType: EventType.UpsertWorkflowSearchAttributes,
    upsertWorkflowSearchAttributesEventAttributes: { searchAttributes, workflowTaskCompletedEventId: completedEventId },
  });
  mergeSearchAttributes(run, searchAttributes);
  checkAttributeTotals(run.properties.searchAttributes);
  listRun(run.workflow, run);
}

export function mergeMemo(run: Run, memo: Memo | undefined): void {
  if (isEmpty(memo?.fields)) return;
  run.setProperties({ memo: { fields: merge(run.properties.memo?.fields, detach(Memo, memo)?.fields) } });
}

export function mergeSearchAttributes(run: Run, attributes: SearchAttributes | undefined): void {
  if (isEmpty(attributes?.indexedFields)) return;
  const indexedFields = merge(
    run.properties.searchAttributes?.indexedFields,
    detach(SearchAttributes, attributes)?.indexedFields,
  );
  run.setProperties({ searchAttributes: { indexedFields } });
}

function merge(current: Fields | undefined, upserted: Fields | undefined): Fields {
  return Object.fromEntries(Object.entries({ ...current, ...upserted }).filter(([, value]) => !isRemoval(value)));
}

/** SDKs remove a field by setting it to nothing, to null or to an empty list. */
function isRemoval(payload: Payload | undefined): boolean {
  if (!payload) return true;
  if (payload.data.length > 'null'.length) return false;
  const encoding = Buffer.from(payload.metadata.encoding ?? []).toString();
  const text = Buffer.from(payload.data).toString();
  return encoding === 'binary/null' || (encoding === 'json/plain' && (text === 'null' || text === '[]'));
}

function isEmpty(fields: Fields | undefined): boolean {
  return fields === undefined || Object.keys(fields).length === 0;
}
