import type { Init } from '../../proto/codec.ts';
import type { ContinueAsNewWorkflowExecutionCommandAttributes } from '../../proto/generated/api.ts';
import { brand } from '../common/brand.ts';
import { ActivityFailure, CancelledFailure, ChildWorkflowFailure } from '../common/failures.ts';

export class WorkflowError extends Error {}
brand(WorkflowError, 'WorkflowError');

/** The code does not fit its history, or did something that could not be replayed. */
export class DeterminismViolationError extends WorkflowError {}
brand(DeterminismViolationError, 'DeterminismViolationError');

/** A query, a validator or a side effect tried to change the workflow. */
export class ReadOnlyError extends WorkflowError {}
brand(ReadOnlyError, 'ReadOnlyError');

/** What `continueAsNew` throws to end the run. A `catch` block must throw it on. */
export class ContinueAsNew extends Error {
  constructor(readonly command: Init<ContinueAsNewWorkflowExecutionCommandAttributes>) {
    super('Workflow continued as new');
  }
}
brand(ContinueAsNew, 'ContinueAsNew');

/** Whether an error is a cancellation, or that of an activity or a child that was cancelled. */
export function isCancellation(error: unknown): boolean {
  const isWrapper = error instanceof ActivityFailure || error instanceof ChildWorkflowFailure;
  return (isWrapper ? error.cause : error) instanceof CancelledFailure;
}
