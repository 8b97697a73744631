import type { Workflow } from './run/workflow.ts';

/** A request for one workflow: what must be read for it, and the pure step that applies it. */
export interface Operation<T> {
  /** Runs again, on fresh state, if another writer wins the commit. If it throws, it has changed nothing. */
  apply(workflow: Workflow): T;
  /** Runs that `apply` may look up, in case they are no longer current. */
  readonly runIds?: readonly string[];
  /** Receipts that `apply` may look up. */
  receiptKeys?(workflow: Workflow): readonly string[];
  /** Reads anything else. An operation that has this gets a turn to itself, so it sees only committed state. */
  prepare?(workflow: Workflow): Promise<void>;
  /** The workflow is probably new, so try to insert it without reading first. */
  readonly mayCreate?: boolean;
  /** The version is not checked while the lease is fresh, since an answer that is a little late would do no harm. */
  readonly trustsCache?: boolean;
  /** It ends the run and reads no event, so it is allowed even if the run's history is damaged. */
  readonly endsRun?: boolean;
}
