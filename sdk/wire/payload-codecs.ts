// Passes the payloads in a message through codecs. What holds a payload is copied; the rest is shared with the input.
import type protobuf from 'protobufjs';
import { type Codec, type Init, messageType } from '../../proto/codec.ts';
import { Acceptance, type Any, Rejection, UpdateRequest, UpdateResponse } from '../../proto/generated/api.ts';
import { ValueError } from '../common/errors.ts';
import type { Payload, PayloadCodec } from '../common/payload.ts';
import { ANY, PAYLOAD, PAYLOADS, type PayloadField, payloadFields, userDataKeyOfMarker } from './payload-fields.ts';

/** How many elements of a list or a map are with the codecs at once. A codec may call a key service for each. */
const MAX_CONCURRENT_ELEMENTS = 64;

const UPDATE_MESSAGES: readonly Codec<unknown>[] = [UpdateRequest, Acceptance, Rejection, UpdateResponse];

type Fields = Readonly<Record<string, unknown>>;
type Transform = (payloads: readonly Payload[]) => Promise<Payload[]>;

export async function encodePayloadsIn<T, Message extends NoInfer<T | Init<T>>>(
  messageCodec: Codec<T>,
  message: Message,
  codecs: readonly PayloadCodec[],
): Promise<Message> {
  if (codecs.length === 0) return message;
  return (await rewrite(messageType(messageCodec), message, (list) => encodePayloads(list, codecs))) as Message;
}

export async function decodePayloadsIn<T, Message extends NoInfer<T | Init<T>>>(
  messageCodec: Codec<T>,
  message: Message,
  codecs: readonly PayloadCodec[],
): Promise<Message> {
  if (codecs.length === 0) return message;
  return (await rewrite(messageType(messageCodec), message, (list) => decodePayloads(list, codecs))) as Message;
}

export function encodePayloads(payloads: readonly Payload[], codecs: readonly PayloadCodec[]): Promise<Payload[]> {
  return applyCodecs(payloads, codecs, 'encode');
}

export function decodePayloads(payloads: readonly Payload[], codecs: readonly PayloadCodec[]): Promise<Payload[]> {
  return applyCodecs(payloads, codecs.toReversed(), 'decode');
}

async function applyCodecs(
  payloads: readonly Payload[],
  codecs: readonly PayloadCodec[],
  direction: keyof PayloadCodec,
): Promise<Payload[]> {
  // Copies, because a codec may assign to what it is given, and the caller may send the same message again.
  let current: Payload[] = payloads.map(({ metadata, data }) => ({ metadata: { ...metadata }, data }));
  for (const codec of codecs) {
    current = await codec[direction](current);
    if (!Array.isArray(current) || current.some((payload) => typeof payload !== 'object' || payload === null)) {
      throw new ValueError(`A payload codec's ${direction} method must resolve to an array of payloads.`);
    }
  }
  return current;
}

async function rewrite(type: protobuf.Type, value: unknown, transform: Transform): Promise<unknown> {
  if (value === undefined || value === null) return value;
  switch (type.fullName) {
    case PAYLOAD:
      return rewritePayload(value, transform);
    case PAYLOADS: {
      // The whole list in one call, so that a codec can merge it into one payload.
      const { payloads } = value as { payloads?: Payload[] };
      return payloads?.length ? { payloads: await transform(payloads) } : value;
    }
    case ANY:
      return rewriteUpdateMessage(value as Init<Any>, transform);
    default:
      return rewriteFields(type, value as Fields, transform);
  }
}

async function rewritePayload(payload: Payload, transform: Transform): Promise<Payload | undefined> {
  const payloads = await transform([payload]);
  if (payloads.length === 1) return payloads[0];
  throw new ValueError(`The payload codecs returned ${payloads.length} payloads for a field that holds exactly one.`);
}

async function rewriteUpdateMessage(packed: Init<Any>, transform: Transform): Promise<Init<Any>> {
  const codec = UPDATE_MESSAGES.find(({ typeName }) => packed.type_url?.endsWith(`/${typeName}`));
  if (codec === undefined || packed.value === undefined) return packed;
  const body = await rewrite(messageType(codec), codec.decode(packed.value), transform);
  return { type_url: packed.type_url, value: codec.encode(body as object) };
}

async function rewriteFields(type: protobuf.Type, message: Fields, transform: Transform): Promise<Fields> {
  let copy: Record<string, unknown> | undefined;
  for (const field of payloadFields(type)) {
    if (message[field.name] === undefined || message[field.name] === null) continue;
    // A decoded message keeps its defaults on its prototype.
    copy ??= Object.assign(Object.create(Object.getPrototypeOf(message)) as Record<string, unknown>, message);
    copy[field.name] = await rewriteField(field, message, transform);
  }
  return copy ?? message;
}

async function rewriteField(field: PayloadField, message: Fields, transform: Transform): Promise<unknown> {
  const value = message[field.name];
  const rewriteElement = (element: unknown): Promise<unknown> => rewrite(field.type, element, transform);
  if (field.shape === 'single') return rewriteElement(value);
  if (field.shape === 'list') return mapInBatches(value as unknown[], rewriteElement);
  const isMarker = field.name === 'details' && field.type.fullName === PAYLOADS;
  const entries = await mapInBatches(Object.entries(value as Fields), async ([key, element]) => {
    const isPlain = isMarker && key !== userDataKeyOfMarker(String(message.markerName));
    return [key, isPlain ? element : await rewriteElement(element)] as const;
  });
  return Object.fromEntries(entries);
}

async function mapInBatches<From, To>(elements: readonly From[], map: (element: From) => Promise<To>): Promise<To[]> {
  const results: To[] = [];
  for (let start = 0; start < elements.length; start += MAX_CONCURRENT_ELEMENTS) {
    results.push(...(await Promise.all(elements.slice(start, start + MAX_CONCURRENT_ELEMENTS).map(map))));
  }
  return results;
}
