import {
  type Context,
  context,
  type Span,
  type SpanOptions,
  SpanStatusCode,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { CompleteAsyncError } from '../common/index.ts';

export interface SpanPlan extends SpanOptions {
  readonly name: string;
  readonly parent: Context;
}

/** Runs `work` with a new span active, and ends the span with its outcome. */
export async function inSpan<Result>(
  tracer: Tracer,
  { name, parent, ...options }: SpanPlan,
  work: (inside: Context, span: Span) => Promise<Result>,
): Promise<Result> {
  const span = tracer.startSpan(name, options, parent);
  const inside = trace.setSpan(parent, span);
  try {
    return await context.with(inside, () => work(inside, span));
  } catch (error) {
    if (!(error instanceof CompleteAsyncError))
      markFailed(span, error instanceof Error ? error : new Error(String(error)));
    throw error;
  } finally {
    span.end();
  }
}

export function markFailed(span: Span, error: Pick<Error, 'name' | 'message' | 'stack'>, atMs?: number): void {
  span.recordException(error, atMs === undefined ? undefined : new Date(atMs));
  span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
}
