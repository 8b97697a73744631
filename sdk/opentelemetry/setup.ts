import { type Tracer, trace } from '@opentelemetry/api';
import { packagePath } from '../../proto/package-files.ts';
import type { ClientInterceptors, ClientOptions } from '../client/index.ts';
import type { WorkerOptions } from '../worker/index.ts';
import { activityTracing } from './activity-interceptor.ts';
import { clientTracing } from './client-interceptor.ts';
import { spanSink } from './span-sink.ts';

export interface TracingOptions {
  /** Makes the spans. Default: the global provider's tracer named `perdure`. */
  tracer?: Tracer;
}

/** For `workflowInterceptorModules` of `bundleWorkflowCode`, since a prebuilt bundle holds its own interceptors. */
export const workflowTracingModule: string = packagePath('dist/sdk/opentelemetry/workflow-interceptors.js');

/** Adds tracing to a client's options: `new Client(withClientTracing({ connection }))`. */
export function withClientTracing(
  options: ClientOptions = {},
  { tracer = trace.getTracer('perdure') }: TracingOptions = {},
): ClientOptions {
  return { ...options, interceptors: addClientTracing(options.interceptors, tracer) };
}

/** Adds tracing of workflows, activities and the activities' client to a worker's options. */
export function withWorkerTracing(
  options: WorkerOptions,
  { tracer = trace.getTracer('perdure') }: TracingOptions = {},
): WorkerOptions {
  const { interceptors = {}, sinks, workflowBundle, workflowFailureErrorTypes = {} } = options;
  const { activity = [], workflowModules = [], client } = interceptors;
  if (workflowModules.includes(workflowTracingModule) || sinks?.perdureTracing !== undefined) {
    throw new TypeError('These options have tracing already, and would send each span twice. Add it only once.');
  }
  return {
    ...options,
    sinks: { ...sinks, ...spanSink(tracer, workflowFailureErrorTypes) },
    interceptors: {
      ...interceptors,
      activity: [activityTracing(tracer), ...activity],
      client: addClientTracing(client, tracer),
      workflowModules: workflowBundle === undefined ? [workflowTracingModule, ...workflowModules] : workflowModules,
    },
  };
}

function addClientTracing(interceptors: ClientInterceptors | undefined, tracer: Tracer): ClientInterceptors {
  if (Array.isArray(interceptors)) {
    throw new TypeError('The `interceptors` of a Client go by kind: write { workflow: [...], schedule: [...] }.');
  }
  const tracing = clientTracing(tracer);
  const others = interceptors?.workflow ?? [];
  const workflow = Array.isArray(others) ? [tracing, ...others] : { calls: [() => tracing, ...(others.calls ?? [])] };
  return { ...interceptors, workflow };
}
