// Messages on their way out, as Go's SDK writes them.
import {
  create,
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  type Message,
  type MessageInitShape,
  type Registry,
  ScalarType,
  toJson,
} from '@bufbuild/protobuf';
import { encodingTypes, type Payload, RawValue, u8 } from '../../common/index.ts';

/** Any 32-bit float is told from its neighbours by this many digits. */
const MOST_FLOAT_DIGITS = 9;

/** A message as an argument of the SDK's untyped calls. `registry` is needed if it holds an `Any`. */
export function encodeMessage<Schema extends DescMessage>(
  schema: Schema,
  fields: MessageInitShape<Schema>,
  registry?: Registry,
): RawValue {
  return RawValue.fromPayload(toProtoPayload(schema, create(schema, fields), registry));
}

export function toProtoPayload(schema: DescMessage, message: Message, registry: Registry | undefined): Payload {
  return {
    metadata: { encoding: u8(encodingTypes.METADATA_ENCODING_PROTOBUF_JSON), messageType: u8(schema.typeName) },
    data: u8(JSON.stringify(toProtoJson(schema, message, registry))),
  };
}

/** Canonical JSON, with each `float` in its shortest form: 5.7 rather than 5.699999809265137. */
export function toProtoJson(schema: DescMessage, message: Message, registry: Registry | undefined): JsonValue {
  return shortenFloats(schema, toJson(schema, message, { registry }), registry);
}

function shortenFloats(schema: DescMessage, json: JsonValue, registry: Registry | undefined): JsonValue {
  if (schema.typeName === 'google.protobuf.FloatValue') return shortestFloat(json);
  if (!isObject(json)) return json;
  if (schema.typeName === 'google.protobuf.Any') return shortenPacked(json, registry);
  // The other well-known types have no floats, and JSON of their own shape.
  if (isWellKnown(schema)) return json;
  for (const field of schema.fields) {
    if (!Object.hasOwn(json, field.jsonName)) continue;
    json[field.jsonName] = shortenField(field, json[field.jsonName] ?? null, registry);
  }
  return json;
}

function shortenPacked(json: JsonObject, registry: Registry | undefined): JsonValue {
  const schema = registry?.getMessage(String(json['@type']).replace(/^.*\//, ''));
  if (schema === undefined) return json;
  if (!isWellKnown(schema)) return shortenFloats(schema, json, registry);
  return json.value === undefined ? json : Object.assign(json, { value: shortenFloats(schema, json.value, registry) });
}

function shortenField(field: DescField, json: JsonValue, registry: Registry | undefined): JsonValue {
  const { message, scalar } = field;
  if (message === undefined && scalar !== ScalarType.FLOAT) return json;
  const shorten = (item: JsonValue): JsonValue =>
    message ? shortenFloats(message, item, registry) : shortestFloat(item);
  if (field.fieldKind === 'list') return (json as JsonValue[]).map(shorten);
  if (field.fieldKind !== 'map') return shorten(json);
  return Object.fromEntries(Object.entries(json as JsonObject).map(([key, item]) => [key, shorten(item)]));
}

function shortestFloat(json: JsonValue): JsonValue {
  if (typeof json !== 'number') return json;
  const exact = Math.fround(json);
  for (let digits = 1; digits <= MOST_FLOAT_DIGITS; digits++) {
    const candidate = Number(exact.toPrecision(digits));
    if (Math.fround(candidate) === exact) return candidate;
  }
  return json;
}

function isWellKnown({ typeName }: DescMessage): boolean {
  return typeName.startsWith('google.protobuf.');
}

function isObject(json: JsonValue): json is JsonObject {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}
