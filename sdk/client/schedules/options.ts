import type { WithWorkflowArgs, Workflow } from '../../common/definitions.ts';
import type { Duration } from '../../common/duration.ts';
import type { CommonWorkflowOptions } from '../../common/workflow-options.ts';
import type { ScheduleSpec } from './spec.ts';

/** What becomes of an action that is due while the previous one's workflow is open. */
export const ScheduleOverlapPolicy = {
  SKIP: 'SKIP',
  BUFFER_ONE: 'BUFFER_ONE',
  BUFFER_ALL: 'BUFFER_ALL',
  CANCEL_OTHER: 'CANCEL_OTHER',
  TERMINATE_OTHER: 'TERMINATE_OTHER',
  ALLOW_ALL: 'ALLOW_ALL',
} as const;
export type ScheduleOverlapPolicy = keyof typeof ScheduleOverlapPolicy;

/** Takes, now, the actions of a past period. */
export interface Backfill {
  start: Date;
  end: Date;
  /** Default: the schedule's own policy. */
  overlap?: ScheduleOverlapPolicy;
}

export interface ScheduledWorkflowOptions
  extends Omit<CommonWorkflowOptions, 'workflowIdReusePolicy' | 'workflowIdConflictPolicy' | 'cronSchedule'> {
  type: 'startWorkflow';
  taskQueue: string;
  /** Each run gets this id followed by its time. Default: the schedule's id and `-workflow`. */
  workflowId?: string;
}

export type ScheduleOptionsStartWorkflowAction<W extends Workflow> = WithWorkflowArgs<
  W,
  ScheduledWorkflowOptions & { workflowType: string | W }
>;

export type ScheduleOptionsAction = ScheduleOptionsStartWorkflowAction<Workflow>;

export interface CompiledScheduleAction extends ScheduledWorkflowOptions {
  workflowType: string;
  workflowId: string;
  args: unknown[];
}

export interface ScheduleState {
  /** While it is paused, only triggers and backfills start workflows. Default: false. */
  paused?: boolean;
  /** Why the schedule is in this state. */
  note?: string;
  /** How many more times of the spec start a workflow. Default: no limit. */
  remainingActions?: number;
}

/** An update replaces the spec, action, policies and state whole, and the search attributes if it has any. */
export interface ScheduleUpdateOptions<Action = ScheduleOptionsAction>
  extends Pick<CommonWorkflowOptions, 'searchAttributes' | 'typedSearchAttributes'> {
  spec: ScheduleSpec;
  action: Action;
  policies?: {
    /** Default: `SKIP`. */
    overlap?: ScheduleOverlapPolicy;
    /** After an outage, how late an action may still be taken. Default: a year. */
    catchupWindow?: Duration;
    /** Pauses the schedule when a run fails or times out. Default: false. */
    pauseOnFailure?: boolean;
  };
  state?: ScheduleState;
}

export interface ScheduleOptions<Action = ScheduleOptionsAction> extends ScheduleUpdateOptions<Action> {
  scheduleId: string;
  /** Notes on the schedule itself, shown in lists. */
  memo?: Record<string, unknown>;
  state?: ScheduleState & {
    /** Takes an action as soon as the schedule exists. Default: false. */
    triggerImmediately?: boolean;
    backfill?: Backfill[];
  };
}

/** Options as interceptors see them. */
export type CompiledScheduleOptions = ScheduleOptions<CompiledScheduleAction>;
