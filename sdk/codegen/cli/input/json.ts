// Reads proto JSON that a person wrote. The library has the last word, after a pass over what it would misread.
import {
  type DescField,
  type DescMessage,
  fromJson,
  type JsonValue,
  type Message,
  type Registry,
} from '@bufbuild/protobuf';
import { errorMessage, ValueError } from '../../../common/errors.ts';
import { JsonReader } from './json-reader.ts';
import { JsonSource } from './json-source.ts';

export function parseMessage(schema: DescMessage, text: string, registry: Registry): Message {
  const source = new JsonSource(text);
  return decode(schema, new JsonReader(source, registry).message(schema, source.root), registry);
}

/** A message of the field's parent type that has only this map. */
export function parseMap(field: DescField, text: string, registry: Registry): Message {
  const source = new JsonSource(text);
  const map = new JsonReader(source, registry).field(field, source.root);
  // The JSON of a Struct is that of its one map.
  const isBare = field.parent.typeName === 'google.protobuf.Struct';
  return decode(field.parent, isBare ? map : { [field.jsonName]: map }, registry);
}

export function decode(schema: DescMessage, json: JsonValue, registry: Registry): Message {
  try {
    return fromJson(schema, json, { registry });
  } catch (error) {
    const reason = errorMessage(error) ?? '';
    const remedy = reason.includes('type registry')
      ? "Correct the type's name, or add it to the service's registry."
      : 'Give a value of that type, as proto JSON has it.';
    throw new ValueError(`${reason.replace(/^cannot decode (.+?) from JSON:?/, 'It does not fit $1:')}. ${remedy}`);
  }
}
