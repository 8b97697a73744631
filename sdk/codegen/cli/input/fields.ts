// Sets a field from the text of a flag.
import { create, type DescField, type DescMessage, type Message, type Registry } from '@bufbuild/protobuf';
import { type ReflectMessage, reflect } from '@bufbuild/protobuf/reflect';
import { isWrapperDesc } from '@bufbuild/protobuf/wkt';
import { decode, parseMap, parseMessage } from './json.ts';
import { parseEnum, parseScalar } from './scalars.ts';
import { TIME_TYPES } from './times.ts';

/** Adds to a list, and replaces anything else. */
export function setField(target: ReflectMessage, field: DescField, text: string, registry: Registry): void {
  if (field.fieldKind === 'map') {
    target.set(field, reflect(field.parent, parseMap(field, text, registry)).get(field));
    return;
  }
  let value: unknown;
  if (field.message !== undefined) value = reflect(field.message, messageOf(field.message, text, registry));
  else if (field.enum !== undefined) value = parseEnum(field.enum, text);
  else value = parseScalar(field.scalar, text);

  if (field.fieldKind === 'list') target.get(field).add(value);
  else target.set(field, value);
}

function messageOf(schema: DescMessage, text: string, registry: Registry): Message {
  // The Go plugin takes these types as JSON, and scripts written for it keep working.
  if (text.startsWith('"')) return parseMessage(schema, text, registry);
  if (isWrapperDesc(schema)) return create(schema, { value: parseScalar(schema.fields[0].scalar, text) });
  if (schema.typeName === 'google.protobuf.FieldMask') return decode(schema, text, registry);
  const normalize = TIME_TYPES.get(schema.typeName);
  return normalize === undefined ? parseMessage(schema, text, registry) : decode(schema, normalize(text), registry);
}
