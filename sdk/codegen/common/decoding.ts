// Messages on their way in. The type that the method expects decides, not the one that the payload names.
import {
  create,
  type DescMessage,
  fromBinary,
  fromJson,
  type JsonValue,
  type MessageShape,
  type Registry,
} from '@bufbuild/protobuf';
import { isBytes } from '../../common/payload-converter.ts';

/** For each message that a converter made by the payload's own type name, the JSON or bytes that it came from. */
const SOURCE = Symbol.for('perdure.protobuf.source');

/** Reads what an untyped call of the SDK returned, or an untyped handler got, as a message. */
export function toMessage<Schema extends DescMessage>(
  schema: Schema,
  value: unknown,
  registry?: Registry,
): MessageShape<Schema> {
  // No payload, and Go's nil pointer.
  if (value === undefined || value === null) return create(schema);
  if (isBytes(value)) return fromBinary(schema, value);
  if (typeof value === 'object' && SOURCE in value) {
    const isExpected = '$typeName' in value && value.$typeName === schema.typeName;
    return isExpected ? (value as unknown as MessageShape<Schema>) : toMessage(schema, value[SOURCE], registry);
  }
  return fromJson(schema, value as JsonValue, { registry, ignoreUnknownFields: true });
}

export function rememberSource<Made extends object>(message: Made, source: unknown): Made {
  return Object.defineProperty(message, SOURCE, { value: source });
}
