import type { Payload } from './payload.ts';
import { toWireSearchAttributes } from './search-attributes.ts';
import type { CommonWorkflowOptions } from './workflow-options.ts';

export type AttributeOptions = Pick<
  CommonWorkflowOptions,
  'searchAttributes' | 'typedSearchAttributes' | 'completionHook'
>;

const HOOK_KEY = { name: 'PerdureCompletionHook', type: 'KEYWORD' } as const;

/** The search attributes of a start, among which its completion hook travels. Undefined if it has none. */
export function toWireStartAttributes(
  options: AttributeOptions,
): { indexedFields: Record<string, Payload> } | undefined {
  const { searchAttributes, typedSearchAttributes, completionHook } = options;
  if (!searchAttributes && !typedSearchAttributes && completionHook === undefined) return undefined;
  const indexedFields = toWireSearchAttributes(searchAttributes, typedSearchAttributes);
  if (completionHook === undefined) return { indexedFields };
  const hook = toWireSearchAttributes(undefined, [{ key: HOOK_KEY, value: completionHook }]);
  return { indexedFields: { ...indexedFields, ...hook } };
}
