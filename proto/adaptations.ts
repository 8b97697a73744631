// What we change in the types that protobufjs builds: their defaults, and the code of those that every step uses.
import protobuf from 'protobufjs';

const NO_BYTES = Buffer.alloc(0);
const WIDE_ONEOF = 16;
const LENGTH_DELIMITED = 2;

type Fields = Record<string, unknown>;

export function adapt(definition: protobuf.ReflectionObject): void {
  if (!(definition instanceof protobuf.Type)) return;
  if (definition.name === 'ResetActivityExecutionRequest') addResetHeartbeat(definition);
  for (const nested of definition.nestedArray) adapt(nested);
  for (const field of definition.fieldsArray) {
    if (field.repeated || field.map) continue;
    if (field.resolvedType instanceof protobuf.Type) field.defaultValue = undefined;
    else if (field.long) field.defaultValue = 0;
    else if (field.bytes) field.defaultValue = NO_BYTES;
  }
  if (definition.fullName.startsWith('.perdure.store.')) giveOwnDefaults(definition);
  if (definition.oneofsArray.some(({ oneof }) => oneof.length >= WIDE_ONEOF)) speedUpOneofs(definition);
  if (definition.fullName === '.temporal.api.history.v1.HistoryEvent') encodeOwnFields(definition);
  if (definition.fullName === '.temporal.api.history.v1.History') spliceEncodedEvents(definition);
}

/** Temporal 1.32 has this field and our copy of its API does not. Unknown, it would be ignored in silence. */
function addResetHeartbeat(type: protobuf.Type): void {
  if ('resetHeartbeat' in type.fields) return;
  const field = new protobuf.Field('resetHeartbeat', 11, 'bool');
  type.add(field);
  field.resolve();
}

/**
 * Stored records are updated by spreading, which would drop defaults that live on the prototype. The constructor is
 * generated, like protobufjs's own, so that all records of a type have one shape and are copied quickly.
 */
function giveOwnDefaults(type: protobuf.Type): void {
  const generate = protobuf.util.codegen(['fields'], type.name);
  generate('fields ??= {}');
  for (const [index, { name }] of type.fieldsArray.entries()) {
    generate('this[%j] = fields[%j] ?? defaults[%i]', name, name, index);
  }
  type.ctor = generate({ defaults: type.fieldsArray.map((field) => field.defaultValue) }) as never;
}

/**
 * Decoding a member of a oneof clears the others. protobufjs deletes each of them, sixty for every history event,
 * where it is enough to look at the few fields that the message has.
 */
function speedUpOneofs(type: protobuf.Type): void {
  const prototype = Object.create(type.ctor.prototype);
  for (const { name, oneof } of type.oneofsArray) {
    const members = new Set(oneof);
    Object.defineProperty(prototype, name, {
      get: protobuf.util.oneOfGetter(oneof),
      set(this: Fields, chosen: string | undefined): void {
        for (const key of Object.keys(this)) {
          if (key !== chosen && members.has(key)) delete this[key];
        }
      },
    });
  }
  type.ctor.prototype = prototype;
}

/** An event has four of its seventy fields, so this goes over those and not over the type's. */
function encodeOwnFields(type: protobuf.Type): void {
  const fields = new Map(type.fieldsArray.map((field) => [field.name, field]));
  type.setup().encode = (message: Fields, writer = protobuf.Writer.create()) => {
    const present: protobuf.Field[] = [];
    for (const name of Object.keys(message)) {
      const field = fields.get(name);
      if (field !== undefined && message[name] !== undefined && message[name] !== null) insertById(present, field);
    }
    for (const field of present) {
      const value = message[field.name];
      if (!field.repeated) encodeField(field, value, writer);
      else for (const element of value as unknown[]) encodeField(field, element, writer);
    }
    return writer;
  };
}

/** Equal events must have equal bytes, in whatever order their fields were set. */
function insertById(fields: protobuf.Field[], field: protobuf.Field): void {
  let index = fields.length;
  for (; index > 0 && (fields[index - 1] as protobuf.Field).id > field.id; index--) {
    fields[index] = fields[index - 1] as protobuf.Field;
  }
  fields[index] = field;
}

function encodeField(field: protobuf.Field, value: unknown, writer: protobuf.Writer): void {
  const { id, resolvedType } = field;
  if (resolvedType instanceof protobuf.Type) {
    resolvedType.encode(value as object, writer.uint32((id << 3) | LENGTH_DELIMITED).fork()).ldelim();
  } else if (value !== field.defaultValue) {
    const scalar = (resolvedType instanceof protobuf.Enum ? 'int32' : field.type) as keyof typeof protobuf.types.basic;
    writer.uint32((id << 3) | protobuf.types.basic[scalar])[scalar](value as never);
  }
}

/** Lets a reply carry events as the bytes that were stored. See `encodedHistory` in history.ts. */
function spliceEncodedEvents(history: protobuf.Type): void {
  const encodeFields = history.setup().encode.bind(history);
  history.encode = (message: { encodedEvents?: readonly Uint8Array[] }, writer = protobuf.Writer.create()) => {
    if (message.encodedEvents === undefined) return encodeFields(message, writer);
    const eventsTag = 0x0a;
    for (const event of message.encodedEvents) writer.uint32(eventsTag).bytes(event);
    return writer;
  };
}
