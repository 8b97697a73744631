// What passes between the sandbox and the thread that holds it.
import type { LogLevel } from '../../common/logger.ts';
import type { WorkflowInfo } from '../info-types.ts';

/** What a workflow bundle exports. Each function evaluates modules when it is first called. */
export interface BundleExports {
  readonly workflows: () => readonly Record<string, unknown>[];
  readonly interceptors: () => readonly Record<string, unknown>[];
  readonly payloadConverter?: () => Record<string, unknown>;
  readonly failureConverter?: () => Record<string, unknown>;
  /** A script that exports a loader for each module that all runs share. */
  readonly sharedCode?: string;
}

export interface SandboxHost {
  /** Runs the sandbox's microtasks until there are none. */
  drain(): void;
  /** Restarts the clock that catches endless loops. */
  noteProgress(): void;
  /** Evaluates the bundle anew, which gives a run module state of its own. */
  loadBundle(): BundleExports;
  /** Names of error classes that fail a workflow of this type rather than its task. */
  failureErrorNames(workflowType: string): readonly string[];
  log(level: LogLevel, message: string, attributes: Record<string, unknown>): void;
  print(method: ConsoleMethod, prefix: string, args: readonly unknown[]): void;
  callSink(call: {
    sink: string;
    method: string;
    args: unknown[];
    isReplaying: boolean;
    info: () => WorkflowInfo;
  }): void;
}

export const CONSOLE_METHODS = ['log', 'info', 'warn', 'error', 'debug'] as const;
export type ConsoleMethod = (typeof CONSOLE_METHODS)[number];
