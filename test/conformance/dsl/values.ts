// Short ways to write the protocol's small values.
import type { Init } from '../../../proto/codec.ts';
import type { ApplicationFailureInfo, Duration, Failure, Payload, Payloads } from '../../../proto/generated/api.ts';
import { msToDuration } from '../../../proto/time.ts';

export const NAMESPACE = 'default';
export const CLIENT = 'client';
export const WORKER = 'worker';
export const UNKNOWN_RUN_ID = '00000000-0000-4000-8000-000000000000';

export const millis = (count: number): Duration => msToDuration(count);
export const seconds = (count: number): Duration => millis(count * 1000);
export const hours = (count: number): Duration => seconds(count * 3600);
export const days = (count: number): Duration => hours(count * 24);

export function payload(value: unknown): Init<Payload> {
  return { metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from(JSON.stringify(value)) };
}

export function payloads(...values: unknown[]): Init<Payloads> {
  return { payloads: values.map(payload) };
}

export function payloadsOfSize(bytes: number): Init<Payloads> {
  return payloads('x'.repeat(bytes));
}

/** A memo or a header. */
export function fields(values: Record<string, unknown>): { fields: Record<string, Init<Payload>> } {
  return { fields: Object.fromEntries(Object.entries(values).map(([key, value]) => [key, payload(value)])) };
}

/** An application failure. Its `source` tells it from the failures that a server words. */
export function failure(message: string, info: Init<ApplicationFailureInfo> = {}): Init<Failure> {
  return { message, source: WORKER, applicationFailureInfo: info };
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_unused, index) => make(index + 1));
}
