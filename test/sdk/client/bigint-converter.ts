import { defaultPayloadConverter, type Payload } from 'perdure/common';

export const payloadConverter = {
  toPayload: (value: unknown) =>
    typeof value === 'bigint'
      ? { metadata: { encoding: Buffer.from('bigint') }, data: Buffer.from(String(value)) }
      : defaultPayloadConverter.toPayload(value),
  fromPayload: (payload: Payload) =>
    Buffer.from(payload.metadata?.encoding ?? []).toString() === 'bigint'
      ? BigInt(Buffer.from(payload.data ?? []).toString())
      : defaultPayloadConverter.fromPayload(payload),
};
