// The errors that travel between workflows, activities and clients, in any language.
import type { Init } from '../../proto/codec.ts';
import type { Failure } from '../../proto/generated/api.ts';
import { brand } from './brand.ts';
import { toText } from './describe-value.ts';
import type { Duration } from './duration.ts';
import { errorMessage } from './errors.ts';
import type { ApplicationFailureCategory, RetryState, TimeoutType } from './failure-enums.ts';

export {
  ApplicationFailureCategory,
  fromWireRetryState,
  RetryState,
  TimeoutType,
  toWireRetryState,
} from './failure-enums.ts';

/** A failure as the protocol carries it. */
export type ProtoFailure = Init<Failure>;

export interface WorkflowExecution {
  workflowId?: string;
  runId?: string;
}

/** Thrown out of a workflow, any of these fails it. Other errors fail only its task, which is then tried again. */
export class TemporalFailure extends Error {
  /** What this error was read from, if it was. It is sent on as it is when the error is thrown again. */
  declare failure?: ProtoFailure;
  declare readonly cause?: Error;

  constructor(message?: string | null, cause?: Error) {
    super(message ?? undefined);
    // Assigned rather than passed to `super`, so that loggers which copy an error's fields see it.
    if (cause !== undefined) this.cause = cause;
  }
}
brand(TemporalFailure, 'TemporalFailure');

export interface ApplicationFailureOptions {
  message?: string;
  /** What a retry policy's `nonRetryableErrorTypes` is matched against. */
  type?: string;
  /** Ends the retries, whatever the policy. Default: false. */
  nonRetryable?: boolean;
  /** Values for whoever catches the failure. They pass through the payload converter and the codecs. */
  details?: unknown[];
  /** The wait before the next attempt. Default: what the retry policy says. */
  nextRetryDelay?: Duration;
  cause?: Error;
  category?: ApplicationFailureCategory;
}

/** A failure of users' code. Whatever an activity throws reaches its workflow as one of these. */
export class ApplicationFailure extends TemporalFailure {
  constructor(
    message?: string | null,
    readonly type?: string | null,
    readonly nonRetryable?: boolean | null,
    readonly details?: unknown[] | null,
    cause?: Error,
    readonly nextRetryDelay?: Duration | null,
    readonly category?: ApplicationFailureCategory | null,
  ) {
    super(message, cause);
  }

  static create(options: ApplicationFailureOptions): ApplicationFailure {
    const { message, type, nonRetryable = false, details, cause, nextRetryDelay, category } = options;
    return new this(message, type, nonRetryable, details, cause, nextRetryDelay, category);
  }

  /** Takes the message, class name and stack of `error`. An ApplicationFailure is changed in place. */
  static fromError(error: unknown, overrides?: ApplicationFailureOptions): ApplicationFailure {
    const failure = ensureApplicationFailure(error);
    if (overrides === undefined) return failure;
    // Left in place, the failure that it was read from would be sent instead of the overrides.
    failure.failure = undefined;
    return Object.assign(failure, overrides);
  }

  static retryable(message?: string | null, type?: string | null, ...details: unknown[]): ApplicationFailure {
    return new this(message, type ?? 'Error', false, details);
  }

  static nonRetryable(message?: string | null, type?: string | null, ...details: unknown[]): ApplicationFailure {
    return new this(message, type ?? 'Error', true, details);
  }
}
brand(ApplicationFailure, 'ApplicationFailure');

export class CancelledFailure extends TemporalFailure {
  constructor(
    message: string | undefined,
    readonly details: unknown[] = [],
    cause?: Error,
  ) {
    super(message, cause);
  }
}
brand(CancelledFailure, 'CancelledFailure');

export class TerminatedFailure extends TemporalFailure {}
brand(TerminatedFailure, 'TerminatedFailure');

export class TimeoutFailure extends TemporalFailure {
  constructor(
    message: string | undefined,
    readonly lastHeartbeatDetails: unknown,
    readonly timeoutType: TimeoutType,
  ) {
    super(message);
  }
}
brand(TimeoutFailure, 'TimeoutFailure');

/** A failure that the server itself raised, such as a payload over its limit. */
export class ServerFailure extends TemporalFailure {
  constructor(
    message: string | undefined,
    readonly nonRetryable: boolean,
    cause?: Error,
  ) {
    super(message, cause);
  }
}
brand(ServerFailure, 'ServerFailure');

/** An activity has ended without a result. `cause` says how. */
export class ActivityFailure extends TemporalFailure {
  constructor(
    message: string | undefined,
    readonly activityType: string,
    readonly activityId: string | undefined,
    readonly retryState: RetryState,
    readonly identity: string | undefined,
    cause?: Error,
  ) {
    super(message, cause);
  }
}
brand(ActivityFailure, 'ActivityFailure');

/** A child workflow has ended without a result. `cause` says how. */
export class ChildWorkflowFailure extends TemporalFailure {
  constructor(
    readonly namespace: string | undefined,
    readonly execution: WorkflowExecution,
    readonly workflowType: string,
    readonly retryState: RetryState,
    cause?: Error,
  ) {
    super('Child Workflow execution failed', cause);
  }
}
brand(ChildWorkflowFailure, 'ChildWorkflowFailure');

/** The workflow id is taken, by an open run or by a closed one that the reuse policy protects. */
export class WorkflowExecutionAlreadyStartedError extends TemporalFailure {
  constructor(
    message: string,
    readonly workflowId: string,
    readonly workflowType: string,
  ) {
    super(message);
  }
}
brand(WorkflowExecutionAlreadyStartedError, 'WorkflowExecutionAlreadyStartedError');

/** Anything but an ApplicationFailure becomes a retryable one, whose type is the name of the error's class. */
export function ensureApplicationFailure(error: unknown): ApplicationFailure {
  if (error instanceof ApplicationFailure) return error;
  const fields: Partial<Error> | undefined = typeof error === 'object' && error !== null ? error : undefined;
  const message = fields?.message === undefined ? toText(error) : toText(fields.message) || String(error);
  const failure = ApplicationFailure.create({ message, type: fields?.constructor?.name || fields?.name });
  failure.stack = typeof fields?.stack === 'string' ? fields.stack : '';
  return failure;
}

export function ensureTemporalFailure(error: unknown): TemporalFailure {
  return error instanceof TemporalFailure ? error : ensureApplicationFailure(error);
}

/** The message at the end of a chain of failures. */
export function rootCause(error: unknown): string | undefined {
  const seen = new Set<unknown>();
  let deepest = error;
  while (deepest instanceof TemporalFailure && deepest.cause && !seen.has(deepest.cause)) {
    seen.add(deepest);
    deepest = deepest.cause;
  }
  return errorMessage(deepest);
}
