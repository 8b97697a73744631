export type { TLSConfig } from '../client/connection.ts';
export type { DataConverter } from '../common/data-converter.ts';
export { IllegalStateError } from '../common/errors.ts';
export type { Headers, Next } from '../common/interceptors.ts';
export type { Logger, LogLevel, LogMetadata } from '../common/logger.ts';
export { defaultPayloadConverter } from '../common/payload-converter.ts';
export * from '../wire/codec-server.ts';
export {
  CombinedWorkerRunError,
  type CombinedWorkerRunErrorCause,
  GracefulShutdownPeriodExpiredError,
  PromiseCompletionTimeoutError,
} from './errors.ts';
export type {
  ActivityExecuteInput,
  ActivityInboundCallsInterceptor,
  ActivityInboundCallsInterceptorFactory,
  ActivityInterceptors,
  ActivityInterceptorsFactory,
  ActivityOutboundCallsInterceptor,
  GetLogAttributesInput,
  WorkerInterceptors,
} from './interceptors.ts';
export { DefaultLogger, type LogEntry, LogTimestamp } from './logger.ts';
export { NativeConnection, type NativeConnectionOptions } from './native-connection.ts';
export type { ResolvedWorkerOptions, WorkerOptions, WorkflowModule } from './options.ts';
export type { RunUntilOptions } from './run-until.ts';
export { Runtime, type RuntimeOptions } from './runtime.ts';
export type { State, WorkerStatus } from './status.ts';
export { Worker } from './worker.ts';
export {
  BundleError,
  type BundleOptions,
  bundleWorkflowCode,
  type InjectedSink,
  type InjectedSinkFunction,
  type InjectedSinks,
  ReplayError,
  type ReplayHistoriesIterable,
  type ReplayResult,
  type ReplayWorkerOptions,
  type WorkflowBundle,
  type WorkflowBundleOption,
} from './workflows/index.ts';
