// Takes a batch operation through its runs, a page at a time, and saves its progress after each.
import { status } from '@grpc/grpc-js';
import type { Logger } from 'pino';
import { BatchOperationState, type StartBatchOperationRequest } from '../../proto/generated/api.ts';
import type { BatchProgress } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { ServiceError } from '../common/errors.ts';
import type { History } from '../history/history.ts';
import { workflowRef } from '../history/workflow-ref.ts';
import type { Batch, BatchStore } from '../store/batch-store.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import type { Selection, Visibility } from '../visibility/visibility.ts';
import { actOn, type BatchTarget } from './batch-actions.ts';

const DEFAULT_PER_SECOND = 50;
const LARGEST_PAGE = 100;
/** A reset holds a whole history in memory. */
const LARGEST_RESET_PAGE = 10;
/** Others wait their turn, oldest first. */
const MAX_RUNNING = 10;
const RETRY_MS = 1000;
/** How often a run that is busy is tried, before it counts as failed. */
const MAX_TRIES = 30;

export interface BatchDependencies {
  readonly store: BatchStore;
  readonly history: History;
  readonly visibility: Visibility;
  readonly namespaces: NamespaceRegistry;
  readonly clock: Clock;
  readonly logger: Logger;
}

interface Page {
  readonly targets: readonly BatchTarget[];
  readonly pageToken: Uint8Array;
  readonly isLast: boolean;
}

/** Runs that start later are left alone. Otherwise a reset would go on to reset the runs that it makes. */
export function selectionOf(request: StartBatchOperationRequest, startMs: number): Selection {
  const openOnly = request.deletionOperation === undefined && request.resetOperation === undefined;
  return { filter: request.visibilityQuery, startedByMs: startMs - 1, openOnly };
}

export class BatchRunner {
  readonly #dependencies: BatchDependencies;
  /** By attempt id. */
  readonly #running = new Map<string, Promise<void>>();
  readonly #sleepers = new Set<() => void>();
  #stopped = false;

  constructor(dependencies: BatchDependencies) {
    this.#dependencies = dependencies;
  }

  /** Takes up the operations that are waiting, or that a crash has left unfinished. */
  async resume(): Promise<void> {
    for (const batch of await this.#dependencies.store.readRunning(MAX_RUNNING)) this.begin(batch);
  }

  begin(batch: Batch): void {
    const { attemptId, jobId } = batch.progress;
    if (this.#stopped || this.#running.has(attemptId) || this.#running.size >= MAX_RUNNING) return;
    const running = this.#run(batch)
      .finally(() => this.#running.delete(attemptId))
      .then((isFinished) => (isFinished && !this.#stopped ? this.resume() : undefined))
      .catch((error: Error) =>
        this.#dependencies.logger.warn({ jobId, reason: error.message }, 'A batch operation will go on later'),
      );
    this.#running.set(attemptId, running);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    for (const wake of [...this.#sleepers]) wake();
    await Promise.all(this.#running.values());
  }

  /** Resolves to false if it was stopped, or another process has taken it over. */
  async #run(first: Batch): Promise<boolean> {
    const { store, clock } = this.#dependencies;
    const perSecond = first.request.maxOperationsPerSecond || DEFAULT_PER_SECOND;
    const largestPage = first.request.resetOperation === undefined ? LARGEST_PAGE : LARGEST_RESET_PAGE;
    const pageSize = Math.min(Math.ceil(perSecond / 4), largestPage);
    // Saving first shows that the operation has not been stopped meanwhile.
    let batch = await store.save(first, first.progress);
    while (batch !== undefined && !this.#stopped) {
      const nextPageMs = clock.now() + (pageSize / perSecond) * 1000;
      batch = await store.save(batch, await this.#doPage(batch, pageSize));
      if (batch?.progress.state !== BatchOperationState.Running) return batch !== undefined;
      await this.#sleep(nextPageMs - clock.now());
      if ((await store.read(batch.namespaceId, batch.progress.jobId))?.version !== batch.version) return false;
    }
    return false;
  }

  async #doPage(batch: Batch, pageSize: number): Promise<BatchProgress> {
    const { progress } = batch;
    const { clock } = this.#dependencies;
    let page: Page;
    try {
      page = await this.#readPage(batch, pageSize);
    } catch (error) {
      // The filter has become invalid: one of its attributes was removed, say.
      if (!(error instanceof ServiceError) || error.code !== status.INVALID_ARGUMENT) throw error;
      return { ...progress, state: BatchOperationState.Failed, closeMs: clock.now(), stopReason: error.message };
    }
    const results = await Promise.all(page.targets.map((target) => this.#act(batch, target)));
    const completed = progress.completed + results.filter((isDone) => isDone).length;
    const failed = progress.failed + results.filter((isDone) => !isDone).length;
    const next = {
      ...progress,
      completed,
      failed,
      pageToken: page.pageToken,
      total: Math.max(progress.total, completed + failed),
    };
    return page.isLast ? { ...next, state: BatchOperationState.Completed, closeMs: clock.now() } : next;
  }

  async #readPage({ namespaceId, request, progress }: Batch, size: number): Promise<Page> {
    if (request.visibilityQuery === '') {
      const from = progress.completed + progress.failed;
      const targets = request.executions
        .slice(from, from + size)
        .map(({ workflowId, runId }) => ({ ref: workflowRef(namespaceId, workflowId), runId, firstRunId: '' }));
      return { targets, pageToken: progress.pageToken, isLast: from + size >= request.executions.length };
    }
    const { visibility, namespaces } = this.#dependencies;
    const selection = selectionOf(request, progress.startMs);
    const { runs, token } = await visibility.scan(await namespaces.byId(namespaceId), selection, {
      size,
      token: progress.pageToken,
    });
    const targets = runs.map(({ workflowId, info }) => ({
      ref: workflowRef(namespaceId, workflowId),
      runId: info?.runId ?? '',
      firstRunId: info?.firstRunId ?? '',
    }));
    return { targets, pageToken: token, isLast: token.length === 0 };
  }

  /** Resolves to whether the run has been dealt with. One that is gone needs nothing more. */
  async #act({ request, progress }: Batch, target: BatchTarget): Promise<boolean> {
    const { history, logger } = this.#dependencies;
    for (let tries = 1; ; tries++) {
      try {
        await actOn(history, request, progress.attemptId, target);
        return true;
      } catch (error) {
        const code = error instanceof ServiceError ? error.code : undefined;
        if (code === status.NOT_FOUND) return true;
        if (error instanceof StoreOutage || this.#stopped) throw error;
        if (tries === MAX_TRIES || (code !== status.RESOURCE_EXHAUSTED && code !== status.UNAVAILABLE)) {
          const details = {
            jobId: progress.jobId,
            workflowId: target.ref.workflowId,
            reason: (error as Error).message,
          };
          logger.warn(details, 'A batch operation failed for a workflow');
          return false;
        }
        await this.#sleep(RETRY_MS);
      }
    }
  }

  #sleep(delayMs: number): Promise<void> {
    if (this.#stopped) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        cancelTimer();
        this.#sleepers.delete(wake);
        resolve();
      };
      const cancelTimer = this.#dependencies.clock.after(delayMs, wake);
      this.#sleepers.add(wake);
    });
  }
}
