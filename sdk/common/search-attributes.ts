// The server reads search attributes, so they are always plain JSON: no custom converter or codec touches them.
import { describeValue } from './describe-value.ts';
import { decode, encode } from './encoding.ts';
import { ValueError } from './errors.ts';
import type { Payload } from './payload.ts';
import { defaultPayloadConverter } from './payload-converter.ts';
import {
  fitsType,
  type SearchAttributePair,
  type SearchAttributeType,
  type SearchAttributeUpdatePair,
  TypedSearchAttributes,
} from './typed-search-attributes.ts';

export {
  defineSearchAttributeKey,
  type SearchAttributeKey,
  type SearchAttributePair,
  SearchAttributeType,
  type SearchAttributeUpdatePair,
  TypedSearchAttributes,
} from './typed-search-attributes.ts';

export type SearchAttributeValue = string[] | number[] | boolean[] | Date[];

/** The older, untyped form: every value is an array, and an empty one removes the attribute. */
export type SearchAttributes = Record<string, SearchAttributeValue | Readonly<SearchAttributeValue> | undefined>;

const WIRE_NAMES: Readonly<Record<SearchAttributeType, string>> = {
  TEXT: 'Text',
  KEYWORD: 'Keyword',
  INT: 'Int',
  DOUBLE: 'Double',
  BOOL: 'Bool',
  DATETIME: 'Datetime',
  KEYWORD_LIST: 'KeywordList',
};
const TYPES = Object.keys(WIRE_NAMES) as SearchAttributeType[];

/** Where both forms name an attribute, the typed one wins. */
export function toWireSearchAttributes(
  untyped: SearchAttributes | undefined,
  typed: TypedSearchAttributes | readonly SearchAttributeUpdatePair[] | undefined,
): Record<string, Payload> {
  const pairs = typed && 'getAll' in typed ? typed.getAll() : (typed ?? []);
  return Object.fromEntries([
    ...Object.entries(untyped ?? {}).map(([name, values]) => [name, untypedPayload(name, values ?? [])]),
    ...pairs.map((pair) => [pair.key.name, typedPayload(pair)]),
  ]);
}

function untypedPayload(name: string, values: unknown): Payload {
  const elementTypes = ['TEXT', 'DOUBLE', 'BOOL', 'DATETIME'] as const;
  if (Array.isArray(values) && elementTypes.some((type) => values.every((value) => fitsType(type, value)))) {
    return defaultPayloadConverter.toPayload(values);
  }
  throw new ValueError(
    `The search attribute ${name} is ${describeValue(values)}, ` +
      'but must be an array of only strings, only numbers, only booleans or only Dates.',
  );
}

function typedPayload({ key, value }: SearchAttributeUpdatePair): Payload {
  // A removal carries no type.
  if (value === null) return defaultPayloadConverter.toPayload(null);
  if (!fitsType(key.type, value)) {
    throw new ValueError(`The search attribute ${key.name} has the type ${key.type}, but is ${describeValue(value)}.`);
  }
  const { metadata, data } = defaultPayloadConverter.toPayload(value);
  return { metadata: { ...metadata, type: encode(WIRE_NAMES[key.type]) }, data };
}

/** Removed attributes are left out. One whose payload names no type appears only in the untyped form. */
export function fromWireSearchAttributes(indexedFields: Readonly<Record<string, Payload>> | undefined): {
  searchAttributes: SearchAttributes;
  typedSearchAttributes: TypedSearchAttributes;
} {
  const untyped: [string, SearchAttributeValue][] = [];
  const typed: SearchAttributePair[] = [];
  for (const [name, payload] of Object.entries(indexedFields ?? {})) {
    const stored = defaultPayloadConverter.fromPayload(payload);
    if (stored === null || stored === undefined) continue;
    const type = typeOf(payload);
    const elements = Array.isArray(stored) ? stored : [stored];
    const values = type === 'DATETIME' ? elements.map((element) => new Date(element)) : elements;
    if (values.length > 0) untyped.push([name, values]);
    const value = type !== 'KEYWORD_LIST' && values.length === 1 ? values[0] : values;
    if (type && fitsType(type, value)) typed.push({ key: { name, type }, value } as SearchAttributePair);
  }
  return { searchAttributes: Object.fromEntries(untyped), typedSearchAttributes: new TypedSearchAttributes(typed) };
}

function typeOf(payload: Payload): SearchAttributeType | undefined {
  const name = decode(payload.metadata?.type);
  return TYPES.find((type) => name === WIRE_NAMES[type] || name === `INDEXED_VALUE_TYPE_${type}`);
}
