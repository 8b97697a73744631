import type { SignalDefinition, WithWorkflowArgs, Workflow } from '../../common/definitions.ts';
import { type Duration, toWireDuration } from '../../common/duration.ts';
import type { CommonWorkflowOptions } from '../../common/workflow-options.ts';
import { requireList, requireText, toWireTimeouts, type WireTimeouts } from '../wire-values.ts';

export interface WorkflowResultOptions {
  /** Whether `result` goes on to the next run after a retry, cron run, continue-as-new or reset. Default: true. */
  followRuns?: boolean;
}

export interface WorkflowOptions extends CommonWorkflowOptions, WorkflowResultOptions {
  /** A business key, such as an order's number. At most one workflow with an id is open at a time. */
  workflowId: string;
  /** The queue whose workers run the workflow. */
  taskQueue: string;
  /** How long the first task is held back. It cannot be combined with `cronSchedule`. Default: no delay. */
  startDelay?: Duration;
}

export type WorkflowStartOptions<W extends Workflow = Workflow> = WithWorkflowArgs<W, WorkflowOptions>;

export type WorkflowSignalWithStartOptions<SignalArgs extends unknown[] = []> = WorkflowOptions & {
  signal: SignalDefinition<SignalArgs> | string;
  signalArgs?: NoInfer<SignalArgs>;
} & ([] extends SignalArgs ? unknown : { signalArgs: unknown });

/** Options as interceptors see them: with `args`, and with durations as seconds and nanoseconds. */
export interface CompiledWorkflowOptions
  extends Omit<WorkflowOptions, keyof WireTimeouts | 'startDelay'>,
    Partial<WireTimeouts> {
  startDelay?: { seconds: number; nanos: number };
  args: unknown[];
}

export interface GetWorkflowHandleOptions extends WorkflowResultOptions {
  /** Makes `result`, `cancel`, `terminate` and updates keep to the chain of runs that began with this one. */
  firstExecutionRunId?: string;
}

export interface WorkflowUpdateOptions {
  /** An update that is sent again with the same id runs once. Default: a random id. */
  readonly updateId?: string;
}

export const WorkflowUpdateStage = { ADMITTED: 'ADMITTED', ACCEPTED: 'ACCEPTED', COMPLETED: 'COMPLETED' } as const;
export type WorkflowUpdateStage = keyof typeof WorkflowUpdateStage;

export const QueryRejectCondition = {
  NONE: 'NONE',
  NOT_OPEN: 'NOT_OPEN',
  NOT_COMPLETED_CLEANLY: 'NOT_COMPLETED_CLEANLY',
} as const;
export type QueryRejectCondition = keyof typeof QueryRejectCondition;

const REFUSED_OPTIONS = {
  versioningOverride: 'Perdure has no worker versioning',
  requestEagerStart: 'the server hands a first task straight to a waiting worker anyway',
};

export function compileWorkflowOptions(options: WorkflowOptions & { args?: unknown }): CompiledWorkflowOptions {
  if (!options) throw new TypeError('To start a workflow, give options with its `workflowId` and `taskQueue`.');
  for (const [name, reason] of Object.entries(REFUSED_OPTIONS)) {
    if (Reflect.get(options, name)) throw new TypeError(`\`${name}\` is not supported: ${reason}. Leave it out.`);
  }
  return {
    ...options,
    ...toWireTimeouts(options),
    workflowId: requireText(options.workflowId, 'workflowId'),
    taskQueue: requireText(options.taskQueue, 'taskQueue'),
    args: requireList(options.args, 'args'),
    startDelay: toWireDuration(options.startDelay, 'startDelay'),
  };
}
