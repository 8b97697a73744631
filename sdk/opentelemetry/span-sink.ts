// Turns the spans that leave the sandbox into OpenTelemetry's. Replay calls no sink, so it repeats no span.
import { diag, type Span, SpanKind, type Tracer } from '@opentelemetry/api';
import type { InjectedSinks } from '../worker/index.ts';
import type { WorkflowInfo } from '../workflow/index.ts';
import { RUN_ID, WORKFLOW_ID } from './attributes.ts';
import type { SpanIds } from './carrier.ts';
import { contextOf } from './contexts.ts';
import { markFailed } from './in-span.ts';
import type { SpanError, TracingSinks, WorkflowSpan } from './workflow-span.ts';

export function spanSink(tracer: Tracer, failureErrorTypes: Record<string, string[]>): InjectedSinks<TracingSinks> {
  function failsOnlyTheTask({ classNames }: SpanError, { workflowType }: WorkflowInfo): boolean {
    const lists = Object.entries(failureErrorTypes).filter(([type]) => type === '*' || type === workflowType);
    return classNames !== undefined && !lists.some(([, names]) => names.some((name) => classNames.includes(name)));
  }

  function endSpan(info: WorkflowInfo, ended: WorkflowSpan, endMs: number, error?: SpanError): void {
    // The task is tried again, and the span goes on.
    if (error !== undefined && failsOnlyTheTask(error, info)) return;
    const options = {
      kind: ended.direction === 'inbound' ? SpanKind.SERVER : SpanKind.CLIENT,
      startTime: new Date(ended.startMs),
      attributes: { [WORKFLOW_ID]: info.workflowId, [RUN_ID]: info.runId, ...ended.attributes },
      links: ended.link && [{ context: ended.link }],
    };
    const span = tracer.startSpan(ended.name, options, contextOf(ended.parent));
    if (span.isRecording()) imposeIds(span, ended.ids);
    if (error !== undefined) markFailed(span, error, endMs);
    span.end(new Date(endMs));
  }

  return { perdureTracing: { endSpan: { fn: endSpan } } };
}

/**
 * The span's children already name these ids, and the API has no way to ask for them. OpenTelemetry's SDK keeps a span's
 * ids in the object that `spanContext` returns, and exporters read them only at its end.
 */
function imposeIds(span: Span, { traceId, spanId }: SpanIds): void {
  Reflect.set(span.spanContext(), 'traceId', traceId);
  Reflect.set(span.spanContext(), 'spanId', spanId);
  if (span.spanContext().spanId === spanId) return;
  diag.warn("This tracer's spans cannot take a workflow's ids, so their children will show no parent.");
}
