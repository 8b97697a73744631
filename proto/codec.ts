// Encodes and decodes with protobufjs directly: no toObject or fromObject copy stands between the wire and a handler.
// Decoded messages have 64-bit integers as numbers, absent messages as undefined and absent scalars as their defaults.
import protobuf from 'protobufjs';
import { methodsOf, typeNamed } from './schema.ts';
import { encodeMessage } from './writer.ts';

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

// A reader of our own, because protobufjs's switch for Long is global and would affect the host program.
class NumberReader extends protobuf.BufferReader {
  override int64(): protobuf.Long {
    const { low, high } = super.int64();
    return (high * 2 ** 32 + (low >>> 0)) as never;
  }

  /** Node decodes faster, and shows invalid UTF-8 by this character. Only then must protobufjs check. */
  override stringVerify(): string {
    const start = this.pos;
    const text = this.string();
    if (!text.includes('\uFFFD')) return text;
    this.pos = start;
    return super.stringVerify();
  }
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
  return typeNamed(typeName);
}

export function codec<T>(typeName: string): Codec<T> {
  let built: protobuf.Type | undefined;
  const type = (): protobuf.Type => {
    built ??= typeNamed(typeName);
    return built;
  };
  return {
    typeName,
    create: (fields) => type().create(fields as object) as T,
    encode: (message) => encodeMessage(type(), message as object),
    decode: (bytes) => type().decode(new NumberReader(asBuffer(bytes))) as T,
  };
}

export function service<Shape extends ServiceShape>(name: string): Service<Shape> {
  const methods = methodsOf(name).map((method) => ({
    name: method.name,
    path: `/${name}/${method.name}`,
    isStream: method.isStream,
    request: codec(method.requestType),
    response: codec(method.responseType),
  }));
  return { name, methods: Object.fromEntries(methods.map((method) => [method.name, method])) as never };
}
