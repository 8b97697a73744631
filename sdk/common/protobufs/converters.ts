import type protobuf from 'protobufjs';
import { decode, encode } from '../encoding.ts';
import { PayloadConverterError, ValueError } from '../errors.ts';
import { encodingTypes, type Payload } from '../payload.ts';
import {
  BinaryPayloadConverter,
  CompositePayloadConverter,
  JsonPayloadConverter,
  type PayloadConverterWithEncoding,
  UndefinedPayloadConverter,
} from '../payload-converter.ts';
import { protoJsonToBytes, toProtoJson } from './proto-json.ts';
import { isMessage, isRoot } from './reflection.ts';

abstract class ProtobufPayloadConverter implements PayloadConverterWithEncoding {
  abstract readonly encodingType: string;
  protected readonly root: protobuf.Root | undefined;

  /** Without a root, the converter can write messages but not read them. */
  constructor(root?: unknown) {
    if (root !== undefined && !isRoot(root)) {
      throw new TypeError('The root must be a protobufjs Root, such as the module that `pbjs -t json-module` writes.');
    }
    this.root = root;
  }

  protected abstract serialize(message: protobuf.Message): Uint8Array;
  protected abstract toBinary(type: protobuf.Type, data: Uint8Array): Uint8Array;

  toPayload(value: unknown): Payload | undefined {
    if (!isMessage(value)) return undefined;
    const metadata = { encoding: encode(this.encodingType), messageType: encode(value.$type.fullName.slice(1)) };
    return { metadata, data: this.serialize(value) };
  }

  fromPayload<T>(payload: Payload): T {
    const type = this.#typeOf(payload);
    // Fields of bytes come out as the kind of array that goes in, and must be the same in and outside workflows.
    return type.decode(new Uint8Array(this.toBinary(type, payload.data ?? new Uint8Array()))) as T;
  }

  #typeOf(payload: Payload): protobuf.Type {
    const name = decode(payload.metadata?.messageType);
    if (name === '') throw new ValueError('The protobuf payload cannot be read: its metadata has no messageType.');
    if (this.root === undefined) {
      throw new PayloadConverterError(`To read a ${name} message, pass a protobufjs root to the payload converter.`);
    }
    try {
      return this.root.lookupType(name);
    } catch (error) {
      throw new PayloadConverterError(`The converter's root has no message ${name}. Add its .proto file.`, error);
    }
  }
}

/** Writes messages in the binary format, which is the smaller one. */
export class ProtobufBinaryPayloadConverter extends ProtobufPayloadConverter {
  readonly encodingType: string = encodingTypes.METADATA_ENCODING_PROTOBUF;

  protected serialize(message: protobuf.Message): Uint8Array {
    return message.$type.encode(message).finish();
  }

  protected toBinary(_type: protobuf.Type, data: Uint8Array): Uint8Array {
    return data;
  }
}

/** Writes messages as protobuf's JSON, which people and UIs can read. */
export class ProtobufJsonPayloadConverter extends ProtobufPayloadConverter {
  readonly encodingType: string = encodingTypes.METADATA_ENCODING_PROTOBUF_JSON;

  protected serialize(message: protobuf.Message): Uint8Array {
    return encode(toProtoJson(message));
  }

  protected toBinary(type: protobuf.Type, data: Uint8Array): Uint8Array {
    return protoJsonToBytes(type, decode(data));
  }
}

export interface DefaultPayloadConverterWithProtobufsOptions {
  /** The protobufjs root that holds every message to be read. */
  protobufRoot: object;
}

/** The default converter, with protobuf messages written as JSON and read from JSON or binary. */
export class DefaultPayloadConverterWithProtobufs extends CompositePayloadConverter {
  constructor({ protobufRoot }: DefaultPayloadConverterWithProtobufsOptions) {
    super(
      new UndefinedPayloadConverter(),
      new BinaryPayloadConverter(),
      new ProtobufJsonPayloadConverter(protobufRoot),
      new ProtobufBinaryPayloadConverter(protobufRoot),
      new JsonPayloadConverter(),
    );
  }
}
