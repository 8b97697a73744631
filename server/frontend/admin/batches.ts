import type { Init } from '../../../proto/codec.ts';
import type { Batch, StartBatchRequest } from '../../../proto/generated/admin.ts';
import {
  type BatchOperationInfo,
  BatchOperationState,
  BatchOperationType,
  type StartBatchOperationRequest,
} from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import type { Limits } from '../../common/limits.ts';
import { requiredId } from '../../common/validation.ts';
import { ACTIVITY_OPERATIONS, readActivityOperation } from './activity-options.ts';
import { type AdminHandlers, type Backend, IDENTITY as identity } from './backend.ts';
import { readArgs } from './inputs.ts';
import { showName } from './names.ts';
import { readResetPoint } from './reset-points.ts';

export const batchHandlers = {
  async StartBatch(backend, request) {
    if (request.filter.trim() === '') throw invalidArgument('filter is not set. Say which runs are meant.');
    const batchId = request.batchId || backend.newId();
    await backend.call('StartBatchOperation', {
      jobId: batchId,
      visibilityQuery: request.filter,
      reason: request.reason,
      maxOperationsPerSecond: request.maxPerSecond,
      ...readOperation(request, backend.services.limits),
    });
    return await describeBatch(backend, { batchId });
  },

  DescribeBatch: describeBatch,

  async ListBatches(backend, { pageSize, pageToken }) {
    const page = await backend.call('ListBatchOperations', { pageSize, nextPageToken: pageToken });
    return { batches: page.operationInfo.map(showSummary), nextPageToken: page.nextPageToken };
  },

  StopBatch(backend, { batchId, reason }) {
    const jobId = requiredId('batch_id', batchId, backend.services.limits);
    return backend.call('StopBatchOperation', { jobId, reason });
  },
} satisfies Partial<AdminHandlers>;

function readOperation(request: StartBatchRequest, limits: Limits): Init<StartBatchOperationRequest> {
  const { signal, reset } = request;
  if (signal !== undefined) {
    const name = requiredId('signal.name', signal.name, limits);
    return { signalOperation: { identity, signal: name, input: readArgs(signal) } };
  }
  if (request.cancel !== undefined) return { cancellationOperation: { identity } };
  if (request.terminate !== undefined) return { terminationOperation: { identity } };
  if (request.delete !== undefined) return { deletionOperation: { identity } };
  if (reset !== undefined) return { resetOperation: { identity, options: readResetPoint('reset', reset) } };
  const onActivities = readActivityOperation(request);
  if (onActivities !== undefined) return onActivities;
  throw invalidArgument(
    'No operation is set. Choose signal, cancel, terminate, delete, reset or one on activities, as in "cancel": {}.',
  );
}

async function describeBatch(backend: Backend, { batchId }: { batchId: string }): Promise<Init<Batch>> {
  const jobId = requiredId('batch_id', batchId, backend.services.limits);
  const batch = await backend.call('DescribeBatchOperation', { jobId });
  return {
    ...showSummary(batch),
    filter: batch.query,
    reason: batch.reason,
    totalCount: batch.totalOperationCount,
    completedCount: batch.completeOperationCount,
    failedCount: batch.failureOperationCount,
  };
}

function showSummary({ jobId, operationType, state, startTime, closeTime }: BatchOperationInfo): Init<Batch> {
  return {
    batchId: jobId,
    operation:
      ACTIVITY_OPERATIONS.get(operationType) ?? showName(operationType, BatchOperationType).replace(/Workflow$/, ''),
    state: showName(state, BatchOperationState),
    startTime,
    closeTime,
  };
}
