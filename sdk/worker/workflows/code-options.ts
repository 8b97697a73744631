import type { Duration } from '../../common/duration.ts';
import type { Untyped } from '../../common/untyped.ts';
import type { WorkflowInfo } from '../../workflow/info-types.ts';
import type { Sink, SinkFunction, Sinks } from '../../workflow/sinks.ts';

/** What `bundleWorkflowCode` made, as text or in a file. */
export type WorkflowBundleOption = { code: string } | { codePath: string };

export interface InjectedSinkFunction<Call extends SinkFunction> {
  fn(info: WorkflowInfo, ...args: Parameters<Call>): void | Promise<void>;
  /** Default: false. */
  callDuringReplay?: boolean;
}
export type InjectedSink<Declared extends Sink> = {
  [Method in keyof Declared]: InjectedSinkFunction<Declared[Method]>;
};
export type InjectedSinks<Declared extends Sinks> = { [Name in keyof Declared]: InjectedSink<Declared[Name]> };

export interface BundlerOptions {
  /** Modules to replace with empty ones, for a library that imports `fs` on a path that workflows never take. */
  ignoreModules?: string[];
}

/** The options that say what workflow code to run, and how. */
export interface WorkflowCodeOptions {
  /** The module whose exported functions are the workflows. It is bundled when the worker is created. */
  workflowsPath?: string;
  /** A bundle made beforehand, in place of `workflowsPath`. It holds its own interceptors and converters. */
  workflowBundle?: WorkflowBundleOption;
  bundlerOptions?: BundlerOptions;
  /** The functions behind `proxySinks`. */
  sinks?: InjectedSinks<Untyped>;
  /** How long workflow code may run in one task without waiting, before the task fails. Default: 5 seconds. */
  isolateExecutionTimeout?: Duration;
  /** Lifts `isolateExecutionTimeout`, for stopping at breakpoints. Default: false. */
  debugMode?: boolean;
  /** By workflow type or `*`, names of error classes that fail the workflow and not just its task. Default: none. */
  workflowFailureErrorTypes?: Record<string, string[]>;
}
