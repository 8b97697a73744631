// Between carriers and OpenTelemetry's contexts. The trace itself always travels in W3C's format, whichever
// propagator is installed, because workflows must be able to read it. The propagator adds the rest, such as baggage.
import {
  type Context,
  createTraceState,
  isSpanContextValid,
  propagation,
  ROOT_CONTEXT,
  trace,
} from '@opentelemetry/api';
import { type Carrier, idsIn, traceparentOf } from './carrier.ts';

export function carrierOf(context: Context): Carrier {
  const carrier: Record<string, string> = {};
  propagation.inject(context, carrier);
  const span = trace.getSpanContext(context);
  if (span === undefined || !isSpanContextValid(span)) return carrier;
  const tracestate = span.traceState?.serialize();
  return { ...carrier, traceparent: traceparentOf(span), ...(tracestate && { tracestate }) };
}

export function contextOf(carrier: Carrier): Context {
  const context = propagation.extract(ROOT_CONTEXT, carrier);
  const ids = idsIn(carrier);
  if (ids === undefined) return context;
  const traceState = carrier.tracestate === undefined ? undefined : createTraceState(carrier.tracestate);
  return trace.setSpanContext(context, { ...ids, traceState, isRemote: true });
}
