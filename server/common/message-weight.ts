// Tells what a message will take in memory, without decoding it. Two bytes on the wire can become an object.
import { status } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { messageType } from '../../proto/codec.ts';
import { invalidArgument, ServiceError } from './errors.ts';
import { FIXED_LIMITS, limitFlag } from './limits.ts';

/** An object or a Buffer, and the copy of it that a handler may make. */
const FIELD_BYTES = 256;
const LENGTH_DELIMITED = 2;
/** What protobufjs says. */
const TOO_DEEP = 'max depth exceeded';

interface Named {
  readonly typeName: string;
}

export class TooManyFields extends ServiceError {
  constructor({ typeName }: Named, maxFields: number) {
    super(
      status.INVALID_ARGUMENT,
      `The ${typeName} has over ${maxFields} fields and list elements. ` +
        `Send fewer, or raise ${limitFlag('messageFields')} on the server.`,
    );
  }
}

/** The refusal of a request over which `weighMessage` or a decoder has thrown. */
export function undecodable({ typeName }: Named, error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const { message } = error as Error;
  if (message !== TOO_DEEP) return invalidArgument(`The request is not a valid ${typeName}: ${message}.`);
  return invalidArgument(
    `The request nests messages over ${FIXED_LIMITS.messageDepth} deep. ` +
      'Shorten the chain of causes in its failure, or send nested JSON as text.',
  );
}

/** Returns bytes, estimated. It stops with `TooManyFields` at the limit, and throws if the message is malformed. */
export function weighMessage(codec: Named, bytes: Uint8Array, maxFields = Number.POSITIVE_INFINITY): number {
  const reader = protobuf.Reader.create(bytes);
  let fields = 0;
  let textBytes = 0;

  /** `members` gives the type of each field by its number. */
  function walk(members: Members, end: number, depth: number): void {
    if (depth > FIXED_LIMITS.messageDepth) throw new Error(TOO_DEEP);
    while (reader.pos < end) {
      const tag = reader.tag();
      const member = (tag & 7) === LENGTH_DELIMITED ? members[tag >>> 3] : undefined;
      fields++;
      if (member === undefined) reader.skipType(tag & 7, depth, tag >>> 3);
      else visit(member, reader.uint32(), depth);
      if (fields > maxFields) throw new TooManyFields(codec, maxFields);
    }
  }

  function visit(member: Member, length: number, depth: number): void {
    if (member instanceof protobuf.Type) walk(membersOf(member), reader.pos + length, depth + 1);
    else if (typeof member === 'object') walk(member, reader.pos + length, depth);
    else reader.skip(length);
    if (member === 'text') textBytes += length;
    if (member === 'packed') fields += length;
  }

  walk(membersOf(typeOf(codec)), bytes.length, 0);
  // Bytes stay slices of the message, while text is copied, at up to two bytes a character.
  return bytes.length + 2 * textBytes + fields * FIELD_BYTES;
}

/** The entry of a map is a message that has no type of its own. */
type Member = protobuf.Type | Members | 'text' | 'packed';
type Members = { readonly [fieldNumber: number]: Member | undefined };

const types = new Map<string, protobuf.Type>();
const membersOfTypes = new Map<protobuf.Type, Members>();

function typeOf(codec: Named): protobuf.Type {
  if (!types.has(codec.typeName)) types.set(codec.typeName, messageType(codec));
  return types.get(codec.typeName) as protobuf.Type;
}

function membersOf(type: protobuf.Type): Members {
  let members = membersOfTypes.get(type);
  if (members === undefined) {
    members = Object.fromEntries(
      type.fieldsArray.map((field) => [field.id, field.map ? { 1: 'text', 2: memberOf(field) } : memberOf(field)]),
    );
    membersOfTypes.set(type, members);
  }
  return members;
}

function memberOf({ resolvedType, type, repeated }: protobuf.Field): Member | undefined {
  if (resolvedType instanceof protobuf.Type) return resolvedType;
  if (type === 'string') return 'text';
  return repeated && type !== 'bytes' ? 'packed' : undefined;
}
