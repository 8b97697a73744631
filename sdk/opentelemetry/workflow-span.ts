// A span of workflow code. The sandbox has no OpenTelemetry, so this is plain data that a sink carries out at its end.
import type { Sinks } from '../workflow/index.ts';
import { type Carrier, idsIn, type SpanIds, traceparentOf } from './carrier.ts';

const SAMPLED = 1;
const FNV_OFFSET = 0xcbf29ce484222325n;
const FNV_PRIME = 0x100000001b3n;

export interface WorkflowSpan {
  readonly name: string;
  readonly direction: 'inbound' | 'outbound';
  readonly ids: SpanIds;
  readonly parent: Carrier;
  /** The run's span, for a handler whose parent is the sender of its message. */
  readonly link?: SpanIds;
  readonly attributes?: Readonly<Record<string, string>>;
  readonly startMs: number;
}

export interface SpanError extends Pick<Error, 'name' | 'message' | 'stack'> {
  /** For an error that fails only the task unless the worker lists its class: the names of its classes. */
  readonly classNames?: readonly string[];
}

export interface TracingSinks extends Sinks {
  perdureTracing: { endSpan(span: WorkflowSpan, endMs: number, error?: SpanError): void };
}

/** The same on every replay, and without a draw from the run's random stream, which would change what it does. */
export function deriveIds(parent: Carrier, runId: string, key: string): SpanIds {
  const inherited = idsIn(parent);
  const spanId = hash(`${key} ${runId}`);
  if (inherited !== undefined) return { ...inherited, spanId };
  return { traceId: hash(`high ${key} ${runId}`) + hash(`low ${key} ${runId}`), spanId, traceFlags: SAMPLED };
}

/** What makes another span a child of this one. Baggage and the like go on unchanged. */
export function carrierBelow({ parent, ids }: WorkflowSpan): Carrier {
  return { ...parent, traceparent: traceparentOf(ids) };
}

export function isSampled({ ids }: WorkflowSpan): boolean {
  return (ids.traceFlags & SAMPLED) !== 0;
}

/** FNV-1a, as 16 hexadecimal digits. */
function hash(text: string): string {
  let value = FNV_OFFSET;
  for (let index = 0; index < text.length; index++) {
    value = BigInt.asUintN(64, (value ^ BigInt(text.charCodeAt(index))) * FNV_PRIME);
  }
  return value.toString(16).padStart(16, '0');
}
