// Encodes and decodes with protobufjs directly: no toObject or fromObject copy stands between the wire and a handler.
// Decoded messages have 64-bit integers as numbers, absent messages as undefined and absent scalars as their defaults.
import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { packagePath } from './package-files.ts';

/** A message as it may be written: any field, at any depth, can be left out. */
export type Init<T> = T extends Uint8Array | string | number | boolean | undefined
  ? T
  : T extends readonly (infer Element)[]
    ? readonly Init<Element>[]
    : string extends keyof T
      ? { readonly [Key in keyof T]: Init<T[Key]> }
      : { readonly [Key in keyof T]?: Init<T[Key]> };

export interface Codec<T> {
  readonly typeName: string;
  /** Fills in the defaults of the fields left out. */
  create(fields?: Partial<T>): T;
  encode(message: Init<T>): Buffer;
  decode(bytes: Uint8Array): T;
}

/** `stream` marks a method that replies with a stream of responses. */
export type ServiceShape = Record<string, { request: unknown; response: unknown; stream?: true }>;

export interface Method<Request, Response> {
  readonly name: string;
  readonly path: string;
  readonly isStream: boolean;
  readonly request: Codec<Request>;
  readonly response: Codec<Response>;
}

export interface Service<Shape extends ServiceShape> {
  readonly name: string;
  readonly methods: { readonly [Name in keyof Shape]: Method<Shape[Name]['request'], Shape[Name]['response']> };
}

const NO_BYTES = Buffer.alloc(0);

// A reader of our own, because protobufjs's switch for Long is global and would affect the host program.
class NumberReader extends protobuf.BufferReader {
  override int64(): protobuf.Long {
    const { low, high } = super.int64();
    return (high * 2 ** 32 + (low >>> 0)) as never;
  }
}

// Half a surrogate pair would be written as invalid UTF-8, which no decoder, ours included, reads back.
class WellFormedWriter extends protobuf.BufferWriter {
  override string(value: string): protobuf.Writer {
    return super.string(value.toWellFormed());
  }
}

const schema = protobuf.Root.fromJSON(JSON.parse(readFileSync(packagePath('proto/generated/schema.json'), 'utf8')));
schema.resolveAll();
adjustDefaults(schema);
spliceEncodedEvents(schema.lookupType('temporal.api.history.v1.History'));

function adjustDefaults(namespace: protobuf.NamespaceBase): void {
  for (const nested of namespace.nestedArray) {
    if (nested instanceof protobuf.Namespace) adjustDefaults(nested);
    if (!(nested instanceof protobuf.Type)) continue;
    for (const field of nested.fieldsArray) {
      if (field.repeated || field.map) continue;
      if (field.resolvedType instanceof protobuf.Type) field.defaultValue = undefined;
      else if (field.long) field.defaultValue = 0;
      else if (field.bytes) field.defaultValue = NO_BYTES;
    }
    if (nested.fullName.startsWith('.perdure.store.')) giveOwnDefaults(nested);
  }
}

/** Stored records are updated by spreading, which would drop defaults that live on the prototype. */
function giveOwnDefaults(type: protobuf.Type): void {
  const defaults = Object.fromEntries(type.fieldsArray.map((field) => [field.name, field.defaultValue]));
  function StoredRecord(this: object, fields?: object): void {
    Object.assign(this, defaults, fields);
  }
  type.ctor = StoredRecord as never;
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

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** For a field of a oneof, or an `optional` one: tells a default that was sent from one that was left out. */
export function isSet<T extends object>(message: T, field: keyof T): boolean {
  return Object.hasOwn(message, field) && message[field] !== undefined;
}

/** The definition of a message, for code that walks messages of any type. */
export function messageType({ typeName }: { readonly typeName: string }): protobuf.Type {
  return schema.lookupType(typeName);
}

export function codec<T>(typeName: string): Codec<T> {
  const type = schema.lookupType(typeName);
  return {
    typeName,
    create: (fields) => type.create(fields as object) as T,
    encode: (message) => asBuffer(type.encode(message as object, new WellFormedWriter()).finish()),
    decode: (bytes) => type.decode(new NumberReader(asBuffer(bytes))) as T,
  };
}

export function service<Shape extends ServiceShape>(name: string): Service<Shape> {
  const codecOf = (type: protobuf.Type | null): Codec<unknown> => codec(type?.fullName.slice(1) ?? '');
  const methods = schema.lookupService(name).methodsArray.map((method) => ({
    name: method.name,
    path: `/${name}/${method.name}`,
    isStream: method.responseStream === true,
    request: codecOf(method.resolvedRequestType),
    response: codecOf(method.resolvedResponseType),
  }));
  return { name, methods: Object.fromEntries(methods.map((method) => [method.name, method])) as never };
}
