import { context, type Span, SpanKind, type Tracer } from '@opentelemetry/api';
import type { WorkflowClientInterceptor } from '../client/index.ts';
import type { Headers } from '../common/index.ts';
import { RUN_ID, UPDATE_ID, WORKFLOW_ID } from './attributes.ts';
import { withCarrier } from './carrier.ts';
import { carrierOf } from './contexts.ts';
import { inSpan } from './in-span.ts';

type AddTrace = (headers: Headers) => Headers;

export function clientTracing(tracer: Tracer): WorkflowClientInterceptor {
  function traced<Result>(
    name: string,
    { workflowId, runId }: { workflowId: string; runId?: string },
    call: (addTrace: AddTrace, span: Span) => Promise<Result>,
  ): Promise<Result> {
    const attributes = { [WORKFLOW_ID]: workflowId, ...(runId && { [RUN_ID]: runId }) };
    const plan = { name, parent: context.active(), kind: SpanKind.CLIENT, attributes };
    return inSpan(tracer, plan, (inside, span) => call((headers) => withCarrier(headers, carrierOf(inside)), span));
  }

  return {
    startWithDetails: (input, next) =>
      traced(`StartWorkflow:${input.workflowType}`, input.options, async (addTrace, span) => {
        const started = await next({ ...input, headers: addTrace(input.headers) });
        span.setAttribute(RUN_ID, started.runId);
        return started;
      }),
    signalWithStart: (input, next) =>
      traced(`SignalWithStartWorkflow:${input.workflowType}`, input.options, async (addTrace, span) => {
        const runId = await next({ ...input, headers: addTrace(input.headers) });
        span.setAttribute(RUN_ID, runId);
        return runId;
      }),
    signal: (input, next) =>
      traced(`SignalWorkflow:${input.signalName}`, input.workflowExecution, (addTrace) =>
        next({ ...input, headers: addTrace(input.headers) }),
      ),
    query: (input, next) =>
      traced(`QueryWorkflow:${input.queryType}`, input.workflowExecution, (addTrace) =>
        next({ ...input, headers: addTrace(input.headers) }),
      ),
    startUpdate: (input, next) =>
      traced(`StartWorkflowUpdate:${input.updateName}`, input.workflowExecution, async (addTrace, span) => {
        const update = await next({ ...input, headers: addTrace(input.headers) });
        span.setAttributes({ [RUN_ID]: update.workflowRunId, [UPDATE_ID]: update.updateId });
        return update;
      }),
    startUpdateWithStart: (input, next) =>
      traced(`UpdateWithStartWorkflow:${input.updateName}`, input.workflowStartOptions, async (addTrace, span) => {
        const workflowStartHeaders = addTrace(input.workflowStartHeaders);
        const update = await next({ ...input, workflowStartHeaders, updateHeaders: addTrace(input.updateHeaders) });
        span.setAttributes({ [RUN_ID]: update.workflowExecution.runId, [UPDATE_ID]: update.updateId });
        return update;
      }),
    cancel: (input, next) => traced('CancelWorkflow', input.workflowExecution, () => next(input)),
    terminate: (input, next) => traced('TerminateWorkflow', input.workflowExecution, () => next(input)),
  };
}
