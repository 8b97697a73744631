// Takes a batch operation through its runs, a page at a time, and saves its progress after each. One node runs
// them all.
import { status } from '@grpc/grpc-js';
import type { Logger } from 'pino';
import { BatchOperationState } from '../../proto/generated/api.ts';
import type { BatchProgress } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { type Cluster, LEADER_SHARD } from '../common/cluster.ts';
import { ServiceError } from '../common/errors.ts';
import type { Batch, BatchStore } from '../store/batch-store.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import { type Act, actOnAnyNode, type BatchTarget } from './batch-actions.ts';
import { type BatchPage, type PageDependencies, readBatchPage } from './batch-pages.ts';

const DEFAULT_PER_SECOND = 50;
const LARGEST_PAGE = 100;
/** A reset holds a whole history in memory. */
const LARGEST_RESET_PAGE = 10;
/** Others wait their turn, oldest first. */
const MAX_RUNNING = 10;
const RETRY_MS = 1000;
/** A slow operation that has been stopped gives up its turn within this time. */
const LONGEST_SLEEP_MS = 1000;
/** How often a run that is busy is tried, before it counts as failed. */
const MAX_TRIES = 30;

export interface BatchDependencies extends PageDependencies {
  readonly store: BatchStore;
  readonly cluster: Cluster;
  readonly clock: Clock;
  readonly logger: Logger;
}

export class BatchRunner {
  readonly #dependencies: BatchDependencies;
  /** By attempt id. */
  readonly #running = new Map<string, Promise<void>>();
  readonly #sleepers = new Set<() => void>();
  readonly #actOn: Act;
  #isShutDown = false;

  constructor(dependencies: BatchDependencies) {
    this.#dependencies = dependencies;
    this.#actOn = actOnAnyNode(dependencies.history, dependencies.cluster);
  }

  get #stopped(): boolean {
    return this.#isShutDown || !this.#dependencies.cluster.ownership.owns(LEADER_SHARD);
  }

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Takes up the operations that are waiting, or that a crash has left unfinished. */
  async resume(): Promise<void> {
    if (this.#stopped) return;
    for (const batch of await this.#dependencies.store.readRunning(MAX_RUNNING)) this.begin(batch);
  }

  begin(batch: Batch): void {
    const { attemptId, jobId } = batch.progress;
    if (this.#stopped || this.#running.has(attemptId) || this.#running.size >= MAX_RUNNING) return;
    const running = this.#run(batch)
      .finally(() => this.#running.delete(attemptId))
      // This one too, if a last save by the node that ran it before has spoiled ours.
      .then(() => this.resume())
      .catch((error: Error) =>
        this.#dependencies.logger.warn({ jobId, reason: error.message }, 'A batch operation will go on later'),
      );
    this.#running.set(attemptId, running);
  }

  async stop(): Promise<void> {
    this.#isShutDown = true;
    for (const wake of [...this.#sleepers]) wake();
    await Promise.all(this.#running.values());
  }

  async #run(first: Batch): Promise<void> {
    const { store, clock } = this.#dependencies;
    const perSecond = first.request.maxOperationsPerSecond || DEFAULT_PER_SECOND;
    const largestPage = first.request.resetOperation === undefined ? LARGEST_PAGE : LARGEST_RESET_PAGE;
    const pageSize = Math.min(Math.ceil(perSecond / 4), largestPage);
    // Saving first shows that the operation has not been stopped meanwhile.
    let batch = await store.save(first, first.progress);
    while (batch !== undefined && !this.#stopped) {
      const pageStartMs = clock.now();
      const { progress, pacedCount } = await this.#doPage(batch, pageSize);
      batch = await store.save(batch, progress);
      if (batch?.progress.state !== BatchOperationState.Running) return;
      if (!(await this.#pauseUntil(pageStartMs + (pacedCount / perSecond) * 1000, batch))) return;
    }
  }

  /** Resolves to false if the operation has been stopped, or another node has saved it. */
  async #pauseUntil(untilMs: number, { namespaceId, progress, version }: Batch): Promise<boolean> {
    const { store, clock } = this.#dependencies;
    while (clock.now() < untilMs && !this.#stopped) {
      await this.#sleep(Math.min(untilMs - clock.now(), LONGEST_SLEEP_MS));
      if ((await store.read(namespaceId, progress.jobId))?.version !== version) return false;
    }
    return true;
  }

  /** `pacedCount` is how many actions the next page must wait for. */
  async #doPage(batch: Batch, pageSize: number): Promise<{ progress: BatchProgress; pacedCount: number }> {
    const { clock } = this.#dependencies;
    let page: BatchPage;
    try {
      page = await readBatchPage(this.#dependencies, batch, pageSize);
    } catch (error) {
      // The filter has become invalid: one of its attributes was removed, say.
      if (!(error instanceof ServiceError) || error.code !== status.INVALID_ARGUMENT) throw error;
      const failure = { state: BatchOperationState.Failed, closeMs: clock.now(), stopReason: error.message };
      return { progress: { ...batch.progress, ...failure }, pacedCount: 0 };
    }
    const results = await Promise.all(page.targets.map((target) => this.#act(batch, target)));
    // A sweep is nearly always empty, so the end of an operation does not wait to begin one.
    const pacedCount = page.next?.isSweeping ? 0 : results.length;
    return { progress: afterPage(batch.progress, page, results, clock.now()), pacedCount };
  }

  /** Resolves to whether the run has been dealt with. One that is gone needs nothing more. */
  async #act({ request, progress }: Batch, target: BatchTarget): Promise<boolean> {
    const { logger } = this.#dependencies;
    for (let tries = 1; ; tries++) {
      try {
        await this.#actOn(request, progress.attemptId, target);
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

function afterPage(before: BatchProgress, { next }: BatchPage, results: boolean[], nowMs: number): BatchProgress {
  const failed = before.failed + results.filter((isDone) => !isDone).length;
  // A sweep meets runs that have been counted already.
  const completed = before.completed + (before.isSweeping ? 0 : results.filter((isDone) => isDone).length);
  const total = Math.max(before.total, completed + failed);
  const progress = { ...before, ...next, completed, failed, total };
  if (next !== undefined) return progress;
  // The runs that no page held have closed, gone or ceased to match, and need nothing more.
  return { ...progress, completed: total - failed, state: BatchOperationState.Completed, closeMs: nowMs };
}
