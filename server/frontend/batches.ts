import { status } from '@grpc/grpc-js';
import type { Init } from '../../proto/codec.ts';
import {
  type BatchOperationInfo,
  BatchOperationState,
  ExecutionType,
  ResourceExhaustedCause,
  WorkflowExecutionAlreadyStartedFailure,
} from '../../proto/generated/api.ts';
import { BatchProgress } from '../../proto/generated/records.ts';
import { msToTimestamp, optionalTimestamp } from '../../proto/time.ts';
import { LEADER_SHARD } from '../common/cluster.ts';
import { invalidArgument, notFound, pack, quote, resourceExhausted, ServiceError } from '../common/errors.ts';
import { newId } from '../common/ids.ts';
import { FIXED_LIMITS } from '../common/limits.ts';
import { optionalId, requiredId } from '../common/validation.ts';
import { selectionOf } from '../housekeeping/batch-pages.ts';
import type { Batch } from '../store/batch-store.ts';
import { batchIdentity, batchType, readBatchRequest } from './batch-requests.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findNamespace } from './targets.ts';

const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;
const PAGE_TOKEN = /^(\d{1,15})\/([0-9a-f]{32})$/;

export const batchHandlers = {
  async StartBatchOperation(services, asked) {
    const { batchStore, batches, visibility, cluster, clock } = services;
    cluster.ownership.require(LEADER_SHARD);
    const namespace = await findNamespace(services, asked.namespace);
    // A millisecond from now, so that every run whose start has been acknowledged began before it.
    const startMs = clock.now() + 1;
    const request = await readBatchRequest(services, namespace.id, asked);
    if ((await batchStore.countRunning(namespace.id)) >= FIXED_LIMITS.unfinishedBatches) {
      throw resourceExhausted(
        ResourceExhaustedCause.ConcurrentLimit,
        `${quote(namespace.name)} has ${FIXED_LIMITS.unfinishedBatches} unfinished batch operations. Wait for some, or stop them.`,
      );
    }
    const total =
      request.executions.length || (await visibility.countSelection(namespace, selectionOf(request, startMs)));
    const { jobId } = request;
    const fields = { jobId, attemptId: newId(startMs), type: batchType(request), startMs, total };
    const batch = await batchStore.create(
      namespace.id,
      request,
      BatchProgress.create({ ...fields, state: BatchOperationState.Running }),
    );
    if (batch === undefined) {
      // Even if it has finished: this may be the same request, sent again because its answer was lost.
      const message = `Batch operation ${quote(jobId)} exists already. Describe it, or choose another job_id.`;
      throw new ServiceError(status.ALREADY_EXISTS, message, pack(WorkflowExecutionAlreadyStartedFailure, {}));
    }
    batches.begin(batch);
    return {};
  },

  async StopBatchOperation(services, request) {
    if (request.reason === '') throw invalidArgument('reason is not set.');
    const stop = { stopReason: request.reason, stoppedBy: optionalId('identity', request.identity, services.limits) };
    for (;;) {
      const batch = await findBatch(services, request);
      if (batch.progress.state !== BatchOperationState.Running) {
        throw notFound(`Batch operation ${quote(request.jobId)} has already finished.`);
      }
      const stopped = { ...batch.progress, ...stop, state: BatchOperationState.Failed, closeMs: services.clock.now() };
      if ((await services.batchStore.save(batch, stopped)) !== undefined) return {};
    }
  },

  async DescribeBatchOperation(services, asked) {
    const { request, progress } = await findBatch(services, asked);
    return {
      ...summaryOf(progress),
      totalOperationCount: progress.total,
      completeOperationCount: progress.completed,
      failureOperationCount: progress.failed,
      identity: batchIdentity(request),
      reason: progress.stopReason === '' ? request.reason : `${request.reason} (stopped: ${progress.stopReason})`,
      query: request.visibilityQuery,
      executions: request.executions.map(({ workflowId, runId }) => ({
        type: ExecutionType.Workflow,
        businessId: workflowId,
        runId,
      })),
    };
  },

  async ListBatchOperations(services, request) {
    const { id } = await findNamespace(services, request.namespace);
    const pageSize = request.pageSize > 0 ? Math.min(request.pageSize, MAX_PAGE_SIZE) : DEFAULT_PAGE_SIZE;
    const found = await services.batchStore.list(id, readPageToken(request.nextPageToken), pageSize + 1);
    const last = found.length > pageSize ? found[pageSize - 1] : undefined;
    return {
      operationInfo: found.slice(0, pageSize).map(({ progress }) => summaryOf(progress)),
      nextPageToken: last && Buffer.from(`${last.progress.startMs}/${last.jobKey}`),
    };
  },
} satisfies WorkflowHandlers;

async function findBatch(services: Services, request: { namespace: string; jobId: string }): Promise<Batch> {
  const { id } = await findNamespace(services, request.namespace);
  const batch = await services.batchStore.read(id, requiredId('job_id', request.jobId, services.limits));
  if (batch === undefined) throw notFound(`Batch operation ${quote(request.jobId)} is not found.`);
  return batch;
}

function summaryOf({ jobId, state, type, startMs, closeMs }: BatchProgress): Init<BatchOperationInfo> {
  return {
    jobId,
    state,
    operationType: type,
    startTime: msToTimestamp(startMs),
    closeTime: optionalTimestamp(closeMs),
  };
}

function readPageToken(token: Uint8Array): { startMs: number; jobKey: string } | undefined {
  if (token.length === 0) return undefined;
  const [, startMs, jobKey] = PAGE_TOKEN.exec(Buffer.from(token).toString()) ?? [];
  if (jobKey === undefined)
    throw invalidArgument('next_page_token is garbled. Pass the one from the previous page, unchanged.');
  return { startMs: Number(startMs), jobKey };
}
