import type { UpdateRequest } from '../../../proto/generated/api.ts';
import { WorkflowIdConflictPolicy } from '../../../proto/generated/api.ts';
import { ServiceError } from '../../common/errors.ts';
import { receiptKey } from './receipts.ts';
import { type Start, type StartResult, startWorkflow } from './start.ts';
import { admitUpdate, findUpdate, type UpdateAddress, type UpdateProgress } from './updates.ts';
import type { Workflow } from './workflow.ts';

/** Says which half of an update-with-start was refused. Neither has then taken effect. */
export class OperationError extends Error {
  override readonly name = 'OperationError';
  readonly operation: 'start' | 'update';
  readonly reason: ServiceError;

  constructor(operation: 'start' | 'update', reason: ServiceError) {
    super(reason.message);
    this.operation = operation;
    this.reason = reason;
  }
}

export function blame(operation: 'start' | 'update', error: unknown): unknown {
  return error instanceof ServiceError ? new OperationError(operation, error) : error;
}

export function inOperation<T>(operation: 'start' | 'update', step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw blame(operation, error);
  }
}

export function updateWithStart(
  workflow: Workflow,
  start: Start,
  address: UpdateAddress,
  request: UpdateRequest,
): { start: StartResult; update: UpdateProgress } {
  const known = findEarlierUpdate(workflow, start, address);
  if (known !== undefined) {
    const { runId, firstRunId } = known;
    const started = workflow.receipts.get(receiptKey.start(start.origin.requestId ?? ''))?.started ?? false;
    return { start: { runId, firstRunId, started, repeated: true }, update: known };
  }
  const result = inOperation('start', () => startWorkflow(workflow, start));
  // If the start was a repeat, a later workflow may have the id by now. The update is not meant for that one.
  const inChain = { ...address, firstRunId: result.firstRunId };
  return { start: result, update: inOperation('update', () => admitUpdate(workflow, inChain, request)) };
}

/** An update id that the workflow knows means that this is a repeat, even if the run has closed since. */
function findEarlierUpdate(workflow: Workflow, start: Start, address: UpdateAddress): UpdateProgress | undefined {
  const { run } = workflow;
  const replacesRun = run?.isOpen && start.conflictPolicy === WorkflowIdConflictPolicy.TerminateExisting;
  return run === undefined || replacesRun ? undefined : findUpdate(workflow, address);
}
