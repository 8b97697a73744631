import { randomUUID } from 'node:crypto';
import type { PayloadCodec } from 'perdure/common';
import { Payload } from '../../../proto/generated/api.ts';

export const namespace = 'default';

/** Options for a workflow that stays open, because no worker polls its queue. */
export const unserved = () => ({ workflowId: randomUUID(), taskQueue: `unserved-${randomUUID()}` });

/** The error of a promise that must reject. */
export function rejection(promise: Promise<unknown>) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, but got ${JSON.stringify(value)}.`)),
    (error) => error,
  );
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

const flip = (bytes: Uint8Array) => Uint8Array.from(bytes, (byte) => byte ^ 0xff);

/** Hides payloads, and refuses any that it did not hide, so that a path which skips it fails. */
export const scrambler: PayloadCodec = {
  encode: async (payloads) =>
    payloads.map((payload) => ({
      metadata: { encoding: Buffer.from('scrambled') },
      data: flip(Payload.encode(payload)),
    })),
  decode: async (payloads) =>
    payloads.map(({ metadata, data }) => {
      if (Buffer.from(metadata?.encoding ?? []).toString() !== 'scrambled')
        throw new Error('A payload was not encoded.');
      return Payload.decode(flip(data as Uint8Array));
    }),
};
