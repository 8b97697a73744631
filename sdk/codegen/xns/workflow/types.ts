import type { ActivityOptions, Duration } from '../../../common/index.ts';
import type { ParentClosePolicy } from '../../../workflow/index.ts';
import type { WorkflowTarget } from '../../common/types.ts';
import type { XnsFilter } from '../names.ts';
import type { XnsStartOptions } from '../wire-options.ts';

export type { XnsStartOptions };

/** Each replaces what the schema says. */
export interface XnsOptions {
  /** For the activity that makes the call. */
  readonly activity?: Omit<ActivityOptions, 'activityId' | 'cancellationType'>;
  /** Default: half of the heartbeat timeout, or 30 seconds. */
  readonly heartbeatInterval?: Duration;
}

export interface XnsGetOptions extends XnsOptions {
  /** What becomes of the target if the call is cancelled, or its caller closes. Default: the schema's, or `ABANDON`. */
  readonly parentClosePolicy?: ParentClosePolicy;
}

export interface XnsWorkflowOptions extends XnsGetOptions {
  /** Ends the call once the target has started. What it would have waited for is then an empty message. */
  readonly detached?: boolean;
  readonly start?: XnsStartOptions;
}

export interface XnsUpdateOptions extends XnsOptions {
  /** Default: the schema's expression, or a random id. */
  readonly updateId?: string;
}

/** What the cross-namespace calls of every service have. */
export interface XnsCalls {
  /** The same calls, for activities that were registered with this filter. */
  withFilter(filter: XnsFilter): this;
  cancelWorkflow(workflow: WorkflowTarget, options?: XnsOptions): Promise<void>;
}

/** What a workflow in another namespace has. Unless it is detached, it may not have started yet. */
export interface XnsRun<Result> {
  readonly workflowId: string;
  /** Known only if it was given. */
  readonly runId: string | undefined;
  result(): Promise<Result>;
  /** Cancels the call that started the run, which applies its parent close policy. Without one, cancels the target. */
  cancel(): Promise<void>;
}

export interface XnsUpdateHandle<Result> {
  readonly workflowId: string;
  readonly updateId: string;
  result(): Promise<Result>;
  /** Stops waiting. An update that has been sent goes on. */
  cancel(): Promise<void>;
}
