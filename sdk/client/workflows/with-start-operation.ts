import type { Workflow } from '../../common/definitions.ts';
import { IllegalStateError } from '../../common/errors.ts';
import type { WorkflowIdConflictPolicy } from '../../common/workflow-options.ts';
import type { WorkflowHandle } from './handle-types.ts';
import type { WorkflowStartOptions } from './options.ts';

interface Settlers {
  resolve(handle: WorkflowHandle): void;
  reject(error: unknown): void;
}

const unused = new WeakMap<object, Settlers>();

/** The start of an update-with-start. It serves for one call. */
export class WithStartWorkflowOperation<W extends Workflow> {
  readonly workflowTypeOrFunc: string | W;
  readonly options: WorkflowStartOptions<W> & { workflowIdConflictPolicy: WorkflowIdConflictPolicy };
  readonly #handle: Promise<WorkflowHandle>;

  constructor(workflowTypeOrFunc: string | W, options: NoInfer<WithStartWorkflowOperation<W>['options']>) {
    this.workflowTypeOrFunc = workflowTypeOrFunc;
    this.options = options;
    this.#handle = new Promise((resolve, reject) => unused.set(this, { resolve, reject }));
    // The update's caller gets the same error, and need not ask for the handle at all.
    this.#handle.catch(() => {});
  }

  /** Resolves once the call has started or found the workflow, even if the update then fails. */
  workflowHandle(): Promise<WorkflowHandle<W>> {
    return this.#handle;
  }
}

/** Uses the operation up, and gives the means to settle its handle. */
export function claimOperation(operation: object): Settlers {
  const settlers = unused.get(operation);
  unused.delete(operation);
  if (settlers !== undefined) return settlers;
  if (operation instanceof WithStartWorkflowOperation) {
    throw new IllegalStateError('This WithStartWorkflowOperation has already been executed. Make a new one.');
  }
  throw new TypeError('`startWorkflowOperation` must be a WithStartWorkflowOperation.');
}
