// The header in which Temporal's SDKs pass a trace on. This also runs in the workflow sandbox.
import { defaultPayloadConverter, type Headers } from '../common/index.ts';

const HEADER = '_tracer-data';
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:$|-)/;

/** W3C fields by name: `traceparent`, and perhaps `tracestate` and `baggage`. */
export type Carrier = Readonly<Record<string, string>>;

export interface SpanIds {
  readonly traceId: string;
  readonly spanId: string;
  readonly traceFlags: number;
}

/** A header that cannot be read counts as absent, because tracing must never fail the work that it watches. */
export function readCarrier(headers: Headers): Carrier {
  const payload = headers[HEADER];
  if (payload === undefined) return {};
  try {
    const fields = Object.entries(defaultPayloadConverter.fromPayload<object>(payload));
    return Object.fromEntries(fields.filter(([, value]) => typeof value === 'string'));
  } catch {
    return {};
  }
}

export function withCarrier(headers: Headers, carrier: Carrier): Headers {
  if (Object.keys(carrier).length === 0) return headers;
  return { ...headers, [HEADER]: defaultPayloadConverter.toPayload(carrier) };
}

export function idsIn({ traceparent = '' }: Carrier): SpanIds | undefined {
  const [, traceId, spanId, flags] = TRACEPARENT.exec(traceparent) ?? [];
  if (traceId === undefined || spanId === undefined || flags === undefined) return undefined;
  return { traceId, spanId, traceFlags: Number.parseInt(flags, 16) };
}

export function traceparentOf({ traceId, spanId, traceFlags }: SpanIds): string {
  return `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`;
}
