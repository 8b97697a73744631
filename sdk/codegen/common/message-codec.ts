import { create, type DescMessage, type JsonValue, type Message, type Registry } from '@bufbuild/protobuf';
import { describeValue } from '../../common/describe-value.ts';
import { errorMessage, RawValue, ValueError } from '../../common/index.ts';
import { toMessage } from './decoding.ts';
import { toProtoJson, toProtoPayload } from './encoding.ts';

/** One end of one method. Without a schema it stands for `google.protobuf.Empty`, which is not sent at all. */
export class MessageCodec {
  constructor(
    readonly schema: DescMessage | undefined,
    private readonly registry: Registry,
    private readonly subject: string,
  ) {}

  /** Splits the arguments of a call into its message and the rest, since an empty input has no parameter. */
  take(args: readonly unknown[]): [message: Message | undefined, ...rest: unknown[]] {
    return this.schema === undefined ? [undefined, ...args] : [this.create(args[0]), ...args.slice(1)];
  }

  create(fields: unknown): Message | undefined {
    if (this.schema === undefined) return undefined;
    if (fields !== undefined && (typeof fields !== 'object' || Array.isArray(fields) || fields instanceof Promise)) {
      const given = typeof fields === 'object' ? describeValue(fields) : `a ${typeof fields}`;
      throw new ValueError(`${this.subject} is ${given}. Give an object with the fields of ${this.schema.typeName}.`);
    }
    return this.#explained((schema) => create(schema, (fields ?? {}) as Message));
  }

  /** Ready-made, so that no data converter needs setting up. Codecs still apply. */
  encode(fields: unknown): RawValue | undefined {
    const message = this.create(fields) as Message;
    return this.#explained((schema) => RawValue.fromPayload(toProtoPayload(schema, message, this.registry)));
  }

  toArguments(fields: unknown): RawValue[] {
    const value = this.encode(fields);
    return value === undefined ? [] : [value];
  }

  /** `value` is what a payload converter made of the payload. */
  decode(value: unknown): Message | undefined {
    return this.#explained((schema) => toMessage(schema, value, this.registry));
  }

  toJson(fields: unknown): JsonValue {
    const message = this.create(fields) as Message;
    return this.#explained((schema) => toProtoJson(schema, message, this.registry)) ?? {};
  }

  #explained<Result>(convert: (schema: DescMessage) => Result): Result | undefined {
    if (this.schema === undefined) return undefined;
    try {
      return convert(this.schema);
    } catch (cause) {
      const reason = errorMessage(cause) ?? '';
      const remedy = reason.includes('type registry')
        ? "Add the type to the service's registry."
        : 'Check the value, and that sender and receiver were generated from schemas that agree.';
      throw new ValueError(`${this.subject} is not a valid ${this.schema.typeName}: ${reason}. ${remedy}`, cause);
    }
  }
}
