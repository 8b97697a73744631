import type { Payload } from './payload.ts';
import type { PayloadConverter } from './payload-converter.ts';

type PayloadList = readonly Payload[] | undefined | null;

/** A payload for each value, or undefined if there are none. */
export function toPayloads(converter: PayloadConverter, ...values: unknown[]): Payload[] | undefined {
  return values.length === 0 ? undefined : values.map((value) => converter.toPayload(value));
}

export function arrayFromPayloads(converter: PayloadConverter, payloads?: PayloadList): unknown[] {
  return payloads?.map((payload) => converter.fromPayload(payload)) ?? [];
}

/** Undefined past the end of the list, like an argument that was not passed. */
export function fromPayloadsAtIndex<T>(converter: PayloadConverter, index: number, payloads?: PayloadList): T {
  const payload = payloads?.[index];
  return payload ? converter.fromPayload(payload) : (undefined as T);
}

export function mapToPayloads<Key extends string, T = unknown>(
  converter: PayloadConverter,
  values: Readonly<Record<Key, T>>,
): Record<Key, Payload> {
  const entries = Object.entries(values).map(([key, value]) => [key, converter.toPayload(value)]);
  return Object.fromEntries(entries);
}

export function mapFromPayloads<Key extends string, T = unknown>(
  converter: PayloadConverter,
  payloads?: Readonly<Record<Key, Payload>> | null,
): Record<Key, T> | undefined {
  if (!payloads) return undefined;
  const entries = Object.entries<Payload>(payloads).map(([key, payload]) => [key, converter.fromPayload(payload)]);
  return Object.fromEntries(entries);
}
