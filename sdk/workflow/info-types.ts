import type { Priority } from '../common/priority.ts';
import type { RetryPolicy } from '../common/retry-policy.ts';
import type { SearchAttributes, TypedSearchAttributes } from '../common/search-attributes.ts';

/** A snapshot. Call `workflowInfo` again for what has changed since. */
export interface WorkflowInfo {
  readonly namespace: string;
  readonly workflowId: string;
  readonly runId: string;
  readonly workflowType: string;
  readonly taskQueue: string;
  /** The first run of the chain of retries, cron runs and continuations that this one belongs to. */
  readonly firstExecutionRunId: string;
  readonly continuedFromExecutionRunId?: string;
  readonly parent?: ParentWorkflowInfo;
  /** The topmost ancestor. A workflow without a parent has none. */
  readonly root?: RootWorkflowInfo;
  /** Starts at 1, and rises when the workflow is retried. */
  readonly attempt: number;
  readonly retryPolicy?: RetryPolicy;
  readonly priority?: Priority;
  readonly cronSchedule?: string;
  /** Milliseconds from this cron run's creation to its first task. */
  readonly cronScheduleToScheduleInterval?: number;
  /** The result of the last cron or scheduled run that completed. */
  readonly lastResult?: unknown;
  /** Why the run before this one failed. */
  readonly lastFailure?: Error;
  /** When the server created the run. */
  readonly startTime: Date;
  /** When its first task started. */
  readonly runStartTime: Date;
  readonly executionTimeoutMs?: number;
  readonly executionExpirationTime?: Date;
  readonly runTimeoutMs?: number;
  readonly taskTimeoutMs: number;
  readonly memo?: Record<string, unknown>;
  /** @deprecated Use `typedSearchAttributes`. */
  readonly searchAttributes: SearchAttributes;
  readonly typedSearchAttributes: TypedSearchAttributes;
  /** In events, at the start of the current task. */
  readonly historyLength: number;
  /** In bytes, at the start of the current task. */
  readonly historySize: number;
  /** The server's advice that history is getting long. */
  readonly continueAsNewSuggested: boolean;
  readonly unsafe: UnsafeWorkflowInfo;
}

/** These differ on replay. They suit logs and metrics; a decision that rests on them breaks the workflow. */
export interface UnsafeWorkflowInfo {
  /** The real time. */
  readonly now: () => number;
  /** Also true in a query. */
  readonly isReplaying: boolean;
  /** Like `isReplaying`, but false in a query. */
  readonly isReplayingHistoryEvents: boolean;
  /** Real randomness, which leaves the run's own stream alone. */
  readonly random: { random(): number; uuid4(): string };
}

export interface ParentWorkflowInfo {
  workflowId: string;
  runId: string;
  namespace: string;
}

export interface RootWorkflowInfo {
  workflowId: string;
  runId: string;
}

export interface UpdateInfo {
  readonly id: string;
  readonly name: string;
}
