import { CommandType } from '../../proto/generated/enums.ts';
import { mapToPayloads } from '../common/payload-lists.ts';
import {
  type SearchAttributes,
  type SearchAttributeUpdatePair,
  toWireSearchAttributes,
} from '../common/search-attributes.ts';
import { labels } from '../core/labels.ts';
import { writableRun } from './runtime/frames.ts';
import { captureOrigin } from './runtime/wait.ts';

/** Sets search attributes and leaves the others as they are. A value of null, or an empty list, removes one. */
export function upsertSearchAttributes(changes: SearchAttributes | SearchAttributeUpdatePair[]): void {
  const run = writableRun('upsertSearchAttributes');
  const isTyped = Array.isArray(changes);
  const indexedFields = isTyped
    ? toWireSearchAttributes(undefined, changes)
    : toWireSearchAttributes(changes, undefined);
  // The server refuses an empty upsert.
  if (Object.keys(indexedFields).length === 0) return;
  const entries = isTyped ? changes.map(({ key, value }) => [key.name, value] as const) : Object.entries(changes);
  const removed = entries.filter(([, value]) => isNothing(value) || (Array.isArray(value) && value.length === 0));
  run.facts.upsert(
    'searchAttributes',
    indexedFields,
    removed.map(([name]) => name),
  );
  run.core.state.ledger.add({
    label: labels.searchAttributes,
    origin: captureOrigin(),
    command: {
      commandType: CommandType.UpsertWorkflowSearchAttributes,
      upsertWorkflowSearchAttributesCommandAttributes: { searchAttributes: { indexedFields } },
    },
  });
}

/** Sets fields of the memo and leaves the others as they are. A value of null or undefined removes one. */
export function upsertMemo(changes: Record<string, unknown>): void {
  const run = writableRun('upsertMemo');
  const names = Object.keys(changes);
  if (names.length === 0) return;
  const removed = names.filter((name) => isNothing(changes[name]));
  // Servers remove a field whose value is the JSON null.
  const nulls = Object.fromEntries(removed.map((name) => [name, null]));
  const fields = mapToPayloads(run.converters.payload, { ...changes, ...nulls });
  run.facts.upsert('memo', fields, removed);
  run.core.state.ledger.add({
    label: labels.memo,
    origin: captureOrigin(),
    command: {
      commandType: CommandType.ModifyWorkflowProperties,
      modifyWorkflowPropertiesCommandAttributes: { upsertedMemo: { fields } },
    },
  });
}

function isNothing(value: unknown): boolean {
  return value === null || value === undefined;
}
