import { brand } from './brand.ts';
import { decode, encode } from './encoding.ts';
import { errorMessage, PayloadConverterError, ValueError } from './errors.ts';
import { encodingTypes, type Payload } from './payload.ts';

/** Turns values into payloads and back. It also runs inside workflows, so it must be deterministic. */
export interface PayloadConverter {
  toPayload<T>(value: T): Payload;
  fromPayload<T>(payload: Payload): T;
}

/** One of the converters that a CompositePayloadConverter chooses from. */
export interface PayloadConverterWithEncoding {
  /** The `encoding` in the metadata of the payloads that it writes and reads. */
  readonly encodingType: string;
  /** Returns undefined to leave the value to the next converter. */
  toPayload<T>(value: T): Payload | undefined;
  fromPayload<T>(payload: Payload): T;
}

const NULL_ENCODING = encode(encodingTypes.METADATA_ENCODING_NULL);
const RAW_ENCODING = encode(encodingTypes.METADATA_ENCODING_RAW);
const JSON_ENCODING = encode(encodingTypes.METADATA_ENCODING_JSON);

/** A payload that is ready, and that a composite converter sends as it is. */
export class RawValue<T = unknown> {
  readonly payload: Payload;

  constructor(value: T, payloadConverter: PayloadConverter = defaultPayloadConverter) {
    this.payload = payloadConverter.toPayload(value);
  }

  static fromPayload(payload: Payload): RawValue {
    return Object.assign(new RawValue(undefined), { payload });
  }
}
brand(RawValue, 'RawValue');

/** Writes with the first converter that takes the value, and reads with the one that the payload names. */
export class CompositePayloadConverter implements PayloadConverter {
  readonly converters: PayloadConverterWithEncoding[];
  readonly converterByEncoding: Map<string, PayloadConverterWithEncoding>;

  constructor(...converters: PayloadConverterWithEncoding[]) {
    if (converters.length === 0) {
      throw new PayloadConverterError('A CompositePayloadConverter needs at least one converter to choose from.');
    }
    this.converters = converters;
    this.converterByEncoding = new Map(converters.map((converter) => [converter.encodingType, converter]));
  }

  toPayload<T>(value: T): Payload {
    if (value instanceof RawValue) return value.payload;
    for (const converter of this.converters) {
      const payload = converter.toPayload(value);
      if (payload !== undefined) return payload;
    }
    // The value is not shown: messages are stored unencrypted.
    throw new ValueError(
      `Unable to convert a value of type ${typeof value} to a payload${jsonObstacle(value)}. ` +
        `Pass a value that fits one of ${this.#encodings()}, or add a payload converter for it.`,
    );
  }

  fromPayload<T>(payload: Payload): T {
    const encoding = decode(payload.metadata?.encoding);
    const converter = this.converterByEncoding.get(encoding) ?? WITHOUT_SCHEMA.get(encoding);
    if (converter !== undefined) return converter.fromPayload(payload);
    if (encoding === '') throw new ValueError('The payload cannot be read: its metadata names no encoding.');
    throw new ValueError(
      `Unknown encoding: ${encoding}. This converter reads ${this.#encodings()}. ` +
        'Set dataConverter to the codecs and the payload converter that wrote the payload.',
    );
  }

  #encodings(): string {
    return [...this.converterByEncoding.keys()].join(', ');
  }
}

function jsonObstacle(value: unknown): string {
  try {
    JSON.stringify(value);
    return '';
  } catch (error) {
    return ` (${errorMessage(error)?.split('\n')[0]})`;
  }
}

export class UndefinedPayloadConverter implements PayloadConverterWithEncoding {
  encodingType: string = encodingTypes.METADATA_ENCODING_NULL;

  toPayload(value: unknown): Payload | undefined {
    return value === undefined ? { metadata: { encoding: NULL_ENCODING } } : undefined;
  }

  fromPayload<T>(_payload: Payload): T {
    return undefined as T;
  }
}

/** Takes a Uint8Array or a Buffer, and gives back a Uint8Array. */
export class BinaryPayloadConverter implements PayloadConverterWithEncoding {
  encodingType: string = encodingTypes.METADATA_ENCODING_RAW;

  toPayload(value: unknown): Payload | undefined {
    // A copy, because the payload is sent later and the caller may write to its array meanwhile.
    return isBytes(value) ? { metadata: { encoding: RAW_ENCODING }, data: new Uint8Array(value) } : undefined;
  }

  fromPayload<T>(payload: Payload): T {
    // A copy, because the payload's bytes are a window on a whole network message.
    return new Uint8Array(payload.data ?? []) as T;
  }
}

/** Holds for the arrays of any realm. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export class JsonPayloadConverter implements PayloadConverterWithEncoding {
  encodingType: string = encodingTypes.METADATA_ENCODING_JSON;

  toPayload(value: unknown): Payload | undefined {
    let json: string | undefined;
    try {
      json = JSON.stringify(value);
    } catch {
      return undefined;
    }
    return json === undefined ? undefined : { metadata: { encoding: JSON_ENCODING }, data: encode(json) };
  }

  fromPayload<T>(payload: Payload): T {
    try {
      return JSON.parse(decode(payload.data));
    } catch (error) {
      const size = payload.data?.length ?? 0;
      const encoding = decode(payload.metadata?.encoding) || this.encodingType;
      throw new ValueError(`The payload is marked ${encoding}, but its ${size} bytes are not JSON.`, error);
    }
  }
}

/** A protobuf message is read as its JSON or its bytes, for code that knows its type to finish the job. */
const WITHOUT_SCHEMA = new Map<string, PayloadConverterWithEncoding>([
  [encodingTypes.METADATA_ENCODING_PROTOBUF_JSON, new JsonPayloadConverter()],
  [encodingTypes.METADATA_ENCODING_PROTOBUF, new BinaryPayloadConverter()],
]);

/** Converts undefined, bytes, and whatever JSON can hold. */
export class DefaultPayloadConverter extends CompositePayloadConverter {
  constructor() {
    super(new UndefinedPayloadConverter(), new BinaryPayloadConverter(), new JsonPayloadConverter());
  }
}

export const defaultPayloadConverter = new DefaultPayloadConverter();
