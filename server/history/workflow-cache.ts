import { LRUCache } from 'lru-cache';
import { type NamespaceRecord, Properties, Receipt, WorkflowRecord } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { readStored } from '../common/damage.ts';
import { isUuid, newId } from '../common/ids.ts';
import type { Limits } from '../common/limits.ts';
import { hashKey, type Key, workflowKey } from '../store/keys.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import type { StoredWorkflow, WorkflowStore } from '../store/workflow-store.ts';
import { LoadedWorkflow } from './loaded-workflow.ts';
import type { Operation } from './operation.ts';
import type { Context } from './run/workflow.ts';
import { FORGOTTEN, type Watchers } from './watchers.ts';
import type { WorkflowRef } from './workflow-ref.ts';

/** A closed run is seldom asked for after its result, so closed runs get little room and push out no open one. */
const CLOSED_SHARE = 1 / 16;

export interface CacheDependencies {
  readonly store: WorkflowStore;
  readonly namespaces: Pick<NamespaceRegistry, 'byId' | 'cachedById'>;
  readonly watchers: Watchers;
  readonly clock: Clock;
  readonly limits: Limits;
  readonly hookPolicy?: Context['hookPolicy'];
}

export function mayNeedReads(loaded: LoadedWorkflow, operations: readonly Operation<unknown>[]): boolean {
  const isPast = (runId: string): boolean => runId !== '' && loaded.workflow.findRun(runId) === undefined;
  return loaded.hasSpilledReceipts || operations.some(({ runIds }) => runIds?.some(isPast));
}

/** Damaged bytes may still decode, so the record must also make sense. */
function readRecord(key: Key, bytes: Uint8Array): WorkflowRecord {
  const record = WorkflowRecord.decode(bytes);
  const { namespaceId, workflowId, info, state } = record;
  const isRunWhole = info && state ? isUuid(info.runId) && state.nextEventId > 1 : !info && !state;
  if (!isRunWhole || workflowKey(namespaceId, workflowId) !== key) throw new Error('senseless');
  return record;
}

/** Brings workflows into memory and keeps the recently used ones there. It makes things faster, never more correct. */
export class WorkflowCache {
  readonly #dependencies: CacheDependencies;
  readonly #open: LRUCache<Key, LoadedWorkflow>;
  readonly #closed: LRUCache<Key, LoadedWorkflow>;

  constructor(dependencies: CacheDependencies) {
    const { cacheBytes } = dependencies.limits;
    this.#dependencies = dependencies;
    this.#closed = this.#newPart(Math.ceil(cacheBytes * CLOSED_SHARE));
    this.#open = this.#newPart(Math.ceil(cacheBytes * (1 - CLOSED_SHARE)));
  }

  get size(): number {
    return this.#open.size + this.#closed.size;
  }

  peek(key: Key): LoadedWorkflow | undefined {
    return this.#open.peek(key) ?? this.#closed.peek(key);
  }

  keep(loaded: LoadedWorkflow): void {
    const { key } = loaded.ref;
    const part = loaded.workflow.run?.isOpen ? this.#open : this.#closed;
    // Setting the same value again would keep its old size. And one that exceeds the whole part would be refused.
    this.#remove(key);
    part.set(key, loaded, { size: Math.min(loaded.memoryBytes, part.maxSize) });
  }

  drop(key: Key): void {
    this.peek(key)?.cancelSpeculativeTimer?.();
    this.#remove(key);
  }

  dropWhere(isMeant: (key: Key) => boolean): void {
    for (const key of [...this.#open.keys(), ...this.#closed.keys()]) if (isMeant(key)) this.drop(key);
  }

  async load(key: Key): Promise<LoadedWorkflow | undefined> {
    const stored = await this.#dependencies.store.load(key);
    return stored && (await this.restore(key, stored));
  }

  /** Rejects with DATA_LOSS if the rows are damaged. */
  async restore(key: Key, stored: StoredWorkflow): Promise<LoadedWorkflow> {
    const record = readStored('row in perdure.workflows', () => readRecord(key, stored.record));
    const context = await this.context(record.namespaceId);
    return readStored('pending work', () => LoadedWorkflow.restore(key, stored, record, context));
  }

  async create(ref: WorkflowRef): Promise<LoadedWorkflow> {
    return new LoadedWorkflow(ref, this.contextAtHand(ref.namespaceId) ?? (await this.context(ref.namespaceId)));
  }

  async context(namespaceId: string): Promise<Context> {
    return this.#contextOf(await this.#dependencies.namespaces.byId(namespaceId));
  }

  /** Undefined if the namespace must be read first. */
  contextAtHand(namespaceId: string): Context | undefined {
    const namespace = this.#dependencies.namespaces.cachedById(namespaceId);
    return namespace && this.#contextOf(namespace);
  }

  /** Reads the past runs and the receipts that these operations may look up. */
  async fetchFor(loaded: LoadedWorkflow, operations: readonly Operation<unknown>[]): Promise<void> {
    const { store } = this.#dependencies;
    const { workflow, ref } = loaded;
    for (const operation of operations) {
      for (const runId of operation.runIds ?? []) {
        if (runId === '' || workflow.findRun(runId) !== undefined) continue;
        const { info, state, properties = Properties.create() } = (await store.readRun(ref.key, runId)) ?? {};
        if (info !== undefined && state !== undefined) workflow.pastRuns.set(runId, { info, state, properties });
      }
    }
    if (!loaded.hasSpilledReceipts) return;
    const wanted = operations.flatMap((operation) => operation.receiptKeys?.(workflow) ?? []);
    const missing = wanted.filter((key) => key !== '' && !workflow.receipts.recent.has(key));
    if (missing.length === 0) return;
    for (const data of await store.readReceipts(ref.key, missing.map(hashKey))) {
      const receipt = readStored('row in perdure.receipts', () => Receipt.decode(data));
      workflow.receipts.fetched.set(receipt.key, receipt);
    }
  }

  #contextOf(namespace: NamespaceRecord): Context {
    const { clock, limits, hookPolicy } = this.#dependencies;
    const nowMs = clock.now();
    return { nowMs, limits, namespace, hookPolicy, newId: () => newId(nowMs) };
  }

  #remove(key: Key): void {
    if (!this.#open.delete(key)) this.#closed.delete(key);
  }

  #newPart(maxSize: number): LRUCache<Key, LoadedWorkflow> {
    const dispose = (loaded: LoadedWorkflow, _key: Key, reason: LRUCache.DisposeReason): void => {
      if (reason === 'evict') this.#evicted(loaded);
    };
    return new LRUCache({ maxSize, dispose });
  }

  #evicted({ ref, workflow, cancelSpeculativeTimer }: LoadedWorkflow): void {
    cancelSpeculativeTimer?.();
    const { run } = workflow;
    if (run?.admittedUpdates.size || run?.waitingQueries.size) this.#dependencies.watchers.publish(ref.key, FORGOTTEN);
  }
}
