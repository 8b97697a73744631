// One string as a JSON payload, as the SDKs encode it.
import type { Init } from '../../proto/codec.ts';
import type { Payloads } from '../../proto/generated/api.ts';

const METADATA = { encoding: Buffer.from('json/plain') };

export function toPayloads(text: string): Init<Payloads> {
  return { payloads: [{ metadata: METADATA, data: Buffer.from(JSON.stringify(text)) }] };
}

export function fromPayloads(payloads: Payloads | undefined): string | undefined {
  const data = payloads?.payloads[0]?.data;
  return data && JSON.parse(Buffer.from(data).toString());
}
