export { BundleError, type BundleOptions, bundleWorkflowCode, type WorkflowBundle } from './bundler.ts';
export type {
  InjectedSink,
  InjectedSinkFunction,
  InjectedSinks,
  WorkflowBundleOption,
  WorkflowCodeOptions,
} from './code-options.ts';
export {
  ReplayError,
  type ReplayHistoriesIterable,
  type ReplayResult,
  type ReplayWorkerOptions,
  replayHistories,
  replayHistory,
} from './replay.ts';
export { WorkflowWorker } from './workflow-worker.ts';
