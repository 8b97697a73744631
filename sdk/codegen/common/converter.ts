import { createRegistry, isMessage, type Registry } from '@bufbuild/protobuf';
import {
  DefaultPayloadConverter,
  encodingTypes,
  type Payload,
  PayloadConverterError,
  str,
} from '../../common/index.ts';
import { rememberSource, toMessage } from './decoding.ts';
import { toProtoPayload } from './encoding.ts';

const PROTOBUF_ENCODINGS: readonly string[] = [
  encodingTypes.METADATA_ENCODING_PROTOBUF_JSON,
  encodingTypes.METADATA_ENCODING_PROTOBUF,
];

/**
 * The default converter, plus the messages of some registries. Generated code does without it. It is for messages
 * that go through untyped calls, memos, heartbeats and the details of failures.
 */
export class MessagePayloadConverter extends DefaultPayloadConverter {
  readonly #registry: Registry;

  constructor(...registries: Registry[]) {
    super();
    this.#registry = createRegistry(...registries);
  }

  override toPayload<T>(value: T): Payload {
    if (!isMessage(value)) return super.toPayload(value);
    const schema = this.#registry.getMessage(value.$typeName);
    if (schema !== undefined) return toProtoPayload(schema, value, this.#registry);
    throw new PayloadConverterError(
      `The converter does not know the message ${value.$typeName}. Give MessagePayloadConverter a registry that has it.`,
    );
  }

  override fromPayload<T>(payload: Payload): T {
    const source = super.fromPayload<T>(payload);
    if (!PROTOBUF_ENCODINGS.includes(str(payload.metadata?.encoding))) return source;
    const schema = this.#registry.getMessage(str(payload.metadata?.messageType));
    return schema ? (rememberSource(toMessage(schema, source, this.#registry), source) as T) : source;
  }
}
