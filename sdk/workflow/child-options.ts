import type { Init } from '../../proto/codec.ts';
import type {
  Memo,
  SearchAttributes,
  StartChildWorkflowExecutionCommandAttributes,
} from '../../proto/generated/api.ts';
import * as wire from '../../proto/generated/enums.ts';
import { type AttributeOptions, toWireStartAttributes } from '../common/completion-hook.ts';
import { toWireDuration } from '../common/duration.ts';
import { mapToPayloads } from '../common/payload-lists.ts';
import { toWirePriority } from '../common/priority.ts';
import { toWireRetryPolicy } from '../common/retry-policy.ts';
import { type CommonWorkflowOptions, toWireReusePolicy } from '../common/workflow-options.ts';
import type { StartChildWorkflowExecutionInput } from './interceptors.ts';
import { oneOf } from './runtime/choices.ts';
import type { Run } from './runtime/run.ts';

/** What cancelling the call does to the child, and when the call rejects. */
export const ChildWorkflowCancellationType = {
  /** Rejects at once, and lets the child run on. */
  ABANDON: 'ABANDON',
  /** Asks the child to cancel, and rejects at once. */
  TRY_CANCEL: 'TRY_CANCEL',
  /** The same as `WAIT_CANCELLATION_COMPLETED`, as in Temporal's SDK. */
  WAIT_CANCELLATION_REQUESTED: 'WAIT_CANCELLATION_REQUESTED',
  /** Asks the child to cancel, and waits for how it ends. */
  WAIT_CANCELLATION_COMPLETED: 'WAIT_CANCELLATION_COMPLETED',
} as const;
export type ChildWorkflowCancellationType = keyof typeof ChildWorkflowCancellationType;

/** What becomes of a child that is still open when its parent closes. */
export const ParentClosePolicy = {
  TERMINATE: 'TERMINATE',
  ABANDON: 'ABANDON',
  REQUEST_CANCEL: 'REQUEST_CANCEL',
  // Older spellings.
  PARENT_CLOSE_POLICY_UNSPECIFIED: undefined,
  PARENT_CLOSE_POLICY_TERMINATE: 'TERMINATE',
  PARENT_CLOSE_POLICY_ABANDON: 'ABANDON',
  PARENT_CLOSE_POLICY_REQUEST_CANCEL: 'REQUEST_CANCEL',
} as const;
export type ParentClosePolicy = (typeof ParentClosePolicy)[keyof typeof ParentClosePolicy];

const WIRE_CLOSE_POLICIES = {
  TERMINATE: wire.ParentClosePolicy.Terminate,
  ABANDON: wire.ParentClosePolicy.Abandon,
  REQUEST_CANCEL: wire.ParentClosePolicy.RequestCancel,
};

export interface ChildWorkflowOptions extends Omit<CommonWorkflowOptions, 'workflowIdConflictPolicy'> {
  /** Default: a UUID. */
  workflowId?: string;
  /** Default: the parent's. */
  taskQueue?: string;
  /** Default: `WAIT_CANCELLATION_COMPLETED`. */
  cancellationType?: ChildWorkflowCancellationType;
  /** Default: `TERMINATE`. */
  parentClosePolicy?: ParentClosePolicy;
}

export interface ChildWorkflowOptionsWithDefaults extends ChildWorkflowOptions {
  workflowId: string;
  cancellationType: ChildWorkflowCancellationType;
  args: unknown[];
}

export function childAttributes(
  run: Run,
  { workflowType, options, headers }: StartChildWorkflowExecutionInput,
): Init<StartChildWorkflowExecutionCommandAttributes> {
  const closePolicy = oneOf(ParentClosePolicy, options.parentClosePolicy ?? 'TERMINATE', 'parentClosePolicy');
  return {
    namespace: run.facts.namespace,
    workflowId: options.workflowId,
    workflowType: { name: workflowType },
    taskQueue: { name: options.taskQueue || run.facts.taskQueue },
    input: run.converters.toPayloads(options.args),
    header: { fields: headers },
    workflowExecutionTimeout: toWireDuration(options.workflowExecutionTimeout, 'workflowExecutionTimeout'),
    workflowRunTimeout: toWireDuration(options.workflowRunTimeout, 'workflowRunTimeout'),
    workflowTaskTimeout: toWireDuration(options.workflowTaskTimeout, 'workflowTaskTimeout'),
    parentClosePolicy: WIRE_CLOSE_POLICIES[closePolicy],
    workflowIdReusePolicy: toWireReusePolicy(options.workflowIdReusePolicy),
    retryPolicy: toWireRetryPolicy(options.retry),
    cronSchedule: options.cronSchedule,
    priority: toWirePriority(options.priority),
    ...listedProperties(run, options),
  };
}

/** The memo and search attributes among the options of a new run. */
export function listedProperties(
  run: Run,
  options: Pick<CommonWorkflowOptions, 'memo'> & AttributeOptions,
): { memo: Init<Memo> | undefined; searchAttributes: Init<SearchAttributes> | undefined } {
  const { memo } = options;
  return {
    memo: memo && { fields: mapToPayloads(run.converters.payload, memo) },
    searchAttributes: toWireStartAttributes(options),
  };
}
