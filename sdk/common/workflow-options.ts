import * as wire from '../../proto/generated/enums.ts';
import type { Duration } from './duration.ts';
import { enumMapping } from './enum-mapping.ts';
import type { Priority } from './priority.ts';
import type { RetryPolicy } from './retry-policy.ts';
import type { SearchAttributePair, SearchAttributes, TypedSearchAttributes } from './search-attributes.ts';

/** Whether a workflow may start with the id of one that has closed. */
export const WorkflowIdReusePolicy = {
  ALLOW_DUPLICATE: 'ALLOW_DUPLICATE',
  /** Only if the last run did not complete. */
  ALLOW_DUPLICATE_FAILED_ONLY: 'ALLOW_DUPLICATE_FAILED_ONLY',
  REJECT_DUPLICATE: 'REJECT_DUPLICATE',
  /** @deprecated Use the conflict policy `TERMINATE_EXISTING`. */
  TERMINATE_IF_RUNNING: 'TERMINATE_IF_RUNNING',
  // Older spellings.
  WORKFLOW_ID_REUSE_POLICY_UNSPECIFIED: undefined,
  WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE: 'ALLOW_DUPLICATE',
  WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE_FAILED_ONLY: 'ALLOW_DUPLICATE_FAILED_ONLY',
  WORKFLOW_ID_REUSE_POLICY_REJECT_DUPLICATE: 'REJECT_DUPLICATE',
  WORKFLOW_ID_REUSE_POLICY_TERMINATE_IF_RUNNING: 'TERMINATE_IF_RUNNING',
} as const;
export type WorkflowIdReusePolicy = (typeof WorkflowIdReusePolicy)[keyof typeof WorkflowIdReusePolicy];

export const { toWire: toWireReusePolicy, fromWire: fromWireReusePolicy } = enumMapping('workflowIdReusePolicy', {
  ALLOW_DUPLICATE: wire.WorkflowIdReusePolicy.AllowDuplicate,
  ALLOW_DUPLICATE_FAILED_ONLY: wire.WorkflowIdReusePolicy.AllowDuplicateFailedOnly,
  REJECT_DUPLICATE: wire.WorkflowIdReusePolicy.RejectDuplicate,
  TERMINATE_IF_RUNNING: wire.WorkflowIdReusePolicy.TerminateIfRunning,
});

/** What a start does when a workflow with its id is still open. */
export const WorkflowIdConflictPolicy = {
  FAIL: 'FAIL',
  USE_EXISTING: 'USE_EXISTING',
  TERMINATE_EXISTING: 'TERMINATE_EXISTING',
} as const;
export type WorkflowIdConflictPolicy = (typeof WorkflowIdConflictPolicy)[keyof typeof WorkflowIdConflictPolicy];

export const { toWire: toWireConflictPolicy } = enumMapping('workflowIdConflictPolicy', {
  FAIL: wire.WorkflowIdConflictPolicy.Fail,
  USE_EXISTING: wire.WorkflowIdConflictPolicy.UseExisting,
  TERMINATE_EXISTING: wire.WorkflowIdConflictPolicy.TerminateExisting,
});

export interface BaseWorkflowOptions {
  /** Whether the id of a closed workflow may be used again. Default: `ALLOW_DUPLICATE`. */
  workflowIdReusePolicy?: WorkflowIdReusePolicy;
  /** What to do if a workflow with this id is open. Default: `FAIL`. */
  workflowIdConflictPolicy?: WorkflowIdConflictPolicy;
  /** Runs the workflow again from the start when it fails. Default: no retries. */
  retry?: RetryPolicy;
  /** Starts a new run at the next of these times, in UTC, whenever one closes. Default: one run. */
  cronSchedule?: string;
  /** Values shown with the workflow in lists. They cannot be searched. */
  memo?: Record<string, unknown>;
  /** @deprecated Use `typedSearchAttributes`. */
  searchAttributes?: SearchAttributes;
  /** Values that lists can be filtered by. Codecs do not apply to them. */
  typedSearchAttributes?: SearchAttributePair[] | TypedSearchAttributes;
  /** A URL that the server calls when the workflow finally closes. The server must allow its host. */
  completionHook?: string;
  /** One line about the workflow, for UIs. */
  staticSummary?: string;
  /** A longer text about the workflow, for UIs. */
  staticDetails?: string;
  /** Where its tasks stand in a backlog. Default: the parent's, or the middle. */
  priority?: Priority;
}

export interface WorkflowDurationOptions {
  /** The limit for one run. Default: `workflowExecutionTimeout`. */
  workflowRunTimeout?: Duration;
  /** The limit for all runs together, through retries and continue-as-new. Default: none. */
  workflowExecutionTimeout?: Duration;
  /** How long a worker may hold a workflow task before it goes to another. Default: 10 seconds. */
  workflowTaskTimeout?: Duration;
}

export type CommonWorkflowOptions = BaseWorkflowOptions & WorkflowDurationOptions;
