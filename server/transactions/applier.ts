// Takes one workflow's first pending requests through one turn, and records their outcomes.
import { status } from '@grpc/grpc-js';
import { NamespaceState, ResourceExhaustedCause } from '../../proto/generated/api.ts';
import type { Clock } from '../common/clock.ts';
import { namespaceNotFound, resourceExhausted, ServiceError } from '../common/errors.ts';
import type { Metrics } from '../common/metrics.ts';
import type { Engine } from '../history/engine.ts';
import type { Key } from '../store/keys.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import { type PendingRequest, REQUESTS_PER_PAGE, type RequestStore } from '../store/request-store.ts';
import { type ApplyRequest, type Decided, decide, mayHaveSettled, refused } from './decisions.ts';

const PAGE_BYTES = 64 * 1024;
/** Requests over `PAGE_BYTES` that are in memory at once. */
const MAX_LARGE = 8;
/** Far less than the day for which a workflow keeps its decisions. */
const PAGE_FRESH_MS = 10_000;

export interface ApplierDependencies {
  readonly store: RequestStore;
  readonly engine: Engine;
  readonly namespaces: Pick<NamespaceRegistry, 'byId' | 'cachedById'>;
  readonly clock: Clock;
  readonly metrics: Metrics;
  readonly apply: ApplyRequest;
  /** Rejects with RESOURCE_EXHAUSTED if a new workflow must wait. */
  admit<T>(start: () => Promise<T>): Promise<T>;
}

interface Page {
  readonly key: Key;
  readonly maxBytes: number;
  readonly readAtMs: number;
  readonly requests: readonly PendingRequest[];
}

export class Applier {
  readonly #dependencies: ApplierDependencies;
  #largeCount = 0;

  constructor(dependencies: ApplierDependencies) {
    this.#dependencies = dependencies;
    // Or an alert on the rate of refusals would miss the first.
    for (const outcome of ['applied', 'refused']) dependencies.metrics.settledRequests.inc({ outcome }, 0);
  }

  /** Resolves to whether more may be pending. Rejects if a request must be tried later. */
  async applyPage(key: Key): Promise<boolean> {
    const page = await this.#read(key, PAGE_BYTES);
    const [first] = page.requests;
    if (first === undefined) return false;
    if (first.body !== undefined) return await this.#apply(page);
    if (this.#largeCount === MAX_LARGE) {
      throw resourceExhausted(ResourceExhaustedCause.ConcurrentLimit, `${MAX_LARGE} large requests are in progress.`);
    }
    this.#largeCount++;
    try {
      return await this.#apply(await this.#read(key, first.bytes));
    } finally {
      this.#largeCount--;
    }
  }

  async #read(key: Key, maxBytes: number): Promise<Page> {
    const { store, clock } = this.#dependencies;
    const readAtMs = clock.now();
    return { key, maxBytes, readAtMs, requests: await store.readPending(key, maxBytes) };
  }

  async #apply(page: Page): Promise<boolean> {
    const { store, metrics } = this.#dependencies;
    const [first] = page.requests;
    if (first === undefined) return false;
    const { decisions, obstacle } = await this.#decide(page, first);
    const settling = decisions.map(async (decision) => {
      const outcome = decision.errorCode === status.OK ? 'applied' : 'refused';
      if (await store.settle(decision)) metrics.settledRequests.inc({ outcome });
    });
    await Promise.all(settling);
    if (obstacle !== undefined) throw obstacle;
    const isSettled = ({ id }: PendingRequest): boolean => decisions.some(({ requestId }) => requestId === id);
    return page.requests.length === REQUESTS_PER_PAGE || !page.requests.every(isSettled);
  }

  async #decide(page: Page, first: PendingRequest): Promise<Decided> {
    const { engine, admit } = this.#dependencies;
    if (await this.#isDeleted(first.namespaceId)) {
      // Its workflows are being erased, so no decision can be kept, and none is needed.
      return { decisions: page.requests.map((request) => refused(request, namespaceNotFound(first.namespaceId))) };
    }
    const isRunning = engine.cache.peek(page.key)?.workflow.run?.isOpen === true;
    const mayStart = !isRunning && page.requests.some(({ kind }) => kind !== 'Signal');
    return await (mayStart ? admit(() => this.#takeTurn(page, first)) : this.#takeTurn(page, first));
  }

  #takeTurn(firstRead: Page, { namespaceId, workflowId, kind }: PendingRequest): Promise<Decided> {
    const { engine, clock, apply } = this.#dependencies;
    let page = firstRead;
    return engine.transact(
      { namespaceId, workflowId, key: page.key },
      {
        mayCreate: kind === 'Start',
        // Read after the workflow, a request is either still to be decided, or has its decision there, or the version
        // check fails. That holds however long this node freezes, and whoever has the shard meanwhile.
        prepare: async (workflow) => {
          const isOld = Math.abs(clock.now() - page.readAtMs) > PAGE_FRESH_MS;
          if (isOld || mayHaveSettled(workflow)) page = await this.#read(page.key, page.maxBytes);
        },
        apply: (workflow) => decide(workflow, page.requests, apply),
      },
    );
  }

  async #isDeleted(namespaceId: string): Promise<boolean> {
    const { namespaces } = this.#dependencies;
    try {
      const { state } = namespaces.cachedById(namespaceId) ?? (await namespaces.byId(namespaceId));
      return state === NamespaceState.Deleted;
    } catch (error) {
      if (error instanceof ServiceError && error.code === status.NOT_FOUND) return true;
      throw error;
    }
  }
}
