// perdure/testing: a server with a clock that skips, a mock activity context, and replay checks.
import { packagePath } from '../../proto/package-files.ts';

export { TestWorkflowEnvironment } from './environment.ts';
export { defaultActivityInfo, MockActivityEnvironment, type MockActivityEnvironmentOptions } from './mock-activity.ts';
export type {
  ClientOptionsForTestEnv,
  ExistingServerTestWorkflowEnvironmentOptions,
  LocalTestWorkflowEnvironmentOptions,
  SleepOptions,
  TestServerOptions,
  TimeSkippingTestWorkflowEnvironmentOptions,
} from './options.ts';
export { checkReplay, type HistorySource, ReplayCheckError, type ReplayFailure } from './replay-check.ts';

/** For a worker's `interceptors.workflowModules`: makes an `AssertionError` fail the workflow, not just its task. */
export const workflowInterceptorModules: string[] = [packagePath('dist/sdk/testing/assertion-interceptor.js')];
