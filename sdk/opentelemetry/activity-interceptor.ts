import { SpanKind, type Tracer } from '@opentelemetry/api';
import type { ActivityInterceptorsFactory } from '../worker/index.ts';
import { ACTIVITY_ID, ATTEMPT, RUN_ID, WORKFLOW_ID } from './attributes.ts';
import { readCarrier } from './carrier.ts';
import { contextOf } from './contexts.ts';
import { inSpan } from './in-span.ts';

/** One span for each attempt. */
export function activityTracing(tracer: Tracer): ActivityInterceptorsFactory {
  return ({ info }) => ({
    inbound: {
      execute(input, next): Promise<unknown> {
        const attributes = {
          [WORKFLOW_ID]: info.workflowExecution.workflowId,
          [RUN_ID]: info.workflowExecution.runId,
          [ACTIVITY_ID]: info.activityId,
          [ATTEMPT]: info.attempt,
        };
        const parent = contextOf(readCarrier(input.headers));
        const plan = { name: `RunActivity:${info.activityType}`, parent, kind: SpanKind.SERVER, attributes };
        return inSpan(tracer, plan, () => next(input));
      },
    },
  });
}
