// Which search attributes there are, and what a workflow may set them to.
import { type Payload, type SearchAttributes, IndexedValueType as Type } from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { type Scalar, valuesOf } from './attribute-values.ts';
import { invalidArgument, quote } from './errors.ts';
import { FIXED_LIMITS } from './limits.ts';
import { suggestName } from './nearest-name.ts';

/** What the server knows of every run. */
export const SYSTEM_ATTRIBUTES = {
  WorkflowId: Type.Keyword,
  RunId: Type.Keyword,
  WorkflowType: Type.Keyword,
  TaskQueue: Type.Keyword,
  ExecutionStatus: Type.Keyword,
  StartTime: Type.Datetime,
  ExecutionTime: Type.Datetime,
  CloseTime: Type.Datetime,
  ExecutionDuration: Type.Int,
  HistoryLength: Type.Int,
  HistorySizeBytes: Type.Int,
  StateTransitionCount: Type.Int,
  ParentWorkflowId: Type.Keyword,
  ParentRunId: Type.Keyword,
  RootWorkflowId: Type.Keyword,
  RootRunId: Type.Keyword,
} as const;

/** Names a URL to call when the workflow finally closes. Every SDK can set an attribute, and no codec encrypts one. */
export const HOOK_ATTRIBUTE = 'PerdureCompletionHook';

/** Temporal's Describe has no field for a wait for a slot, and every SDK and tool shows attributes. It is not stored. */
export const WAITS_ATTRIBUTE = 'PerdureWaitingFor';

/** Attributes that SDKs, tools and schedules set or ask for by themselves, in any namespace. */
const PREDEFINED = new Map([
  ['TemporalChangeVersion', Type.KeywordList],
  ['BinaryChecksums', Type.KeywordList],
  ['BuildIds', Type.KeywordList],
  ['BatcherNamespace', Type.Keyword],
  ['BatcherUser', Type.Keyword],
  ['TemporalScheduledById', Type.Keyword],
  ['TemporalScheduledStartTime', Type.Datetime],
  ['TemporalSchedulePaused', Type.Bool],
  ['TemporalNamespaceDivision', Type.Keyword],
  [HOOK_ATTRIBUTE, Type.Keyword],
]);

export const BUILT_IN_ATTRIBUTES: ReadonlyMap<string, Type> = new Map([
  ...Object.entries(SYSTEM_ATTRIBUTES),
  ...PREDEFINED,
]);

const EXPECTED_JSON: Partial<Record<Type, string>> = {
  [Type.Int]: 'one whole number of at most 64 bits',
  [Type.Double]: 'one number',
  [Type.Bool]: 'true or false',
  [Type.Datetime]: 'one time such as "2030-01-31T09:00:00Z"',
  [Type.KeywordList]: 'a list of strings',
};

/** Every attribute that a filter on the namespace's runs may name. */
export function attributeTypes(namespace: NamespaceRecord): ReadonlyMap<string, Type> {
  return new Map([...BUILT_IN_ATTRIBUTES, ...Object.entries(namespace.searchAttributes)]);
}

/** Refuses attributes that are not defined or do not fit their type, and returns them as they are to be recorded. */
export function checkSearchAttributes(
  attributes: SearchAttributes | undefined,
  namespace: NamespaceRecord,
): SearchAttributes | undefined {
  if (attributes === undefined) return undefined;
  checkAttributeTotals(attributes);
  // Callers copy a described run's attributes, and that must not fail only at times when the run was waiting.
  const { [WAITS_ATTRIBUTE]: _waits, ...given } = attributes.indexedFields;
  const typed = Object.entries(given).map(([name, payload]) => {
    const type = settableType(name, namespace);
    checkValue(name, payload, type);
    return [name, withType(payload, type)];
  });
  return { indexedFields: Object.fromEntries(typed) };
}

export function checkAttributeTotals(attributes: SearchAttributes | undefined): void {
  const payloads = Object.values(attributes?.indexedFields ?? {});
  if (payloads.length > FIXED_LIMITS.attributesPerRun) {
    throw invalidArgument(
      `${payloads.length} search attributes are over the limit of ${FIXED_LIMITS.attributesPerRun}. Set fewer.`,
    );
  }
  const bytes = payloads.reduce((sum, payload) => sum + (payload?.data.length ?? 0), 0);
  if (bytes > FIXED_LIMITS.attributesBytes) {
    throw invalidArgument(
      `The search attributes are ${bytes} bytes in all, over the limit of ${FIXED_LIMITS.attributesBytes}. Move some to the memo.`,
    );
  }
}

/** The type that an attribute had when this value was recorded. */
export function recordedType(payload: Payload): Type {
  return Type[metadataText(payload, 'type') as keyof typeof Type] ?? Type.Unspecified;
}

/** None if the payload unsets the attribute, and undefined if it does not fit the type. */
export function payloadValues(payload: Payload | undefined, type: Type): Scalar[] | undefined {
  if (!payload || metadataText(payload, 'encoding') === 'binary/null') return [];
  if (metadataText(payload, 'encoding') !== 'json/plain') return undefined;
  const text = Buffer.from(payload.data).toString();
  try {
    const json: unknown = JSON.parse(text);
    // JSON.parse rounds integers past 2^53.
    const digits = type === Type.Int ? /^[\s[]*(-?\d+)[\s\]]*$/.exec(text)?.[1] : undefined;
    return valuesOf(digits === undefined ? json : BigInt(digits), type);
  } catch {
    return undefined;
  }
}

function settableType(name: string, { searchAttributes, name: namespace }: NamespaceRecord): Type {
  const type = Object.hasOwn(searchAttributes, name) ? searchAttributes[name] : PREDEFINED.get(name);
  if (type !== undefined) return type;
  if (BUILT_IN_ATTRIBUTES.has(name)) {
    throw invalidArgument(`Search attribute ${quote(name)} is set by the server alone. Use a custom attribute.`);
  }
  const remedy = suggestName(name, Object.keys(searchAttributes)) ?? 'Add it to the namespace first.';
  throw invalidArgument(`Search attribute ${quote(name)} is not defined in namespace ${quote(namespace)}. ${remedy}`);
}

function checkValue(name: string, payload: Payload | undefined, type: Type): void {
  const values = payloadValues(payload, type);
  if (values === undefined) {
    throw invalidArgument(
      `Search attribute ${quote(name)} is of type ${Type[type]}, so ${quote(Buffer.from(payload?.data ?? []).toString())} ` +
        `is not a valid value. Pass ${EXPECTED_JSON[type] ?? 'one string'}, encoded as json/plain.`,
    );
  }
  const bytes = Buffer.byteLength(values.join(','));
  if (bytes > FIXED_LIMITS.attributeBytes) {
    throw invalidArgument(
      `Search attribute ${quote(name)} is ${bytes} bytes, over the limit of ${FIXED_LIMITS.attributeBytes}. ` +
        'Shorten it, or move it to the memo.',
    );
  }
}

/** SDKs need the type to decode the value: a Datetime, say, is a string in JSON. */
function withType(payload: Payload | undefined, type: Type): Payload {
  const encoding = payload?.metadata.encoding ?? Buffer.from('binary/null');
  const metadata = { encoding, type: Buffer.from(Type[type]) };
  return { metadata, data: payload?.data ?? Buffer.alloc(0), externalPayloads: [] };
}

function metadataText(payload: Payload, key: string): string {
  return Buffer.from(payload.metadata[key] ?? []).toString();
}
