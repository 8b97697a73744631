// `perdure/opentelemetry`: traces that run from a client through workflows to activities.
export { type TracingOptions, withClientTracing, withWorkerTracing, workflowTracingModule } from './setup.ts';
