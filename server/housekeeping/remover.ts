// Removes closed runs whose retention has passed, and all that a deleted namespace held.
import type { Logger } from 'pino';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import type { Engine } from '../history/engine.ts';
import { deleteRun, eraseWorkflow } from '../history/run/deletion.ts';
import { workflowRef } from '../history/workflow-ref.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import { SHARD_COUNT } from '../store/keys.ts';
import type { RemovalStore, RunName } from '../store/removal-store.ts';

/** Half a commit: removal shares commits with the running workflows, and must keep up with them on a busy server. */
const PAGE_SIZE = 128;
const LOWEST_KEY = '0'.repeat(32);

export interface RemoverDependencies {
  readonly store: RemovalStore;
  readonly engine: Engine;
  readonly logger: Logger;
  readonly stopping: AbortSignal;
}

/** Each method resolves to how many it found. One that cannot be removed is logged, and holds up no other. */
export class Remover {
  readonly #dependencies: RemoverDependencies;

  constructor(dependencies: RemoverDependencies) {
    this.#dependencies = dependencies;
  }

  /** Stops after `maxCount`, so that other namespaces get their turn. */
  async removeRunsClosedBefore(namespace: NamespaceRecord, beforeMs: number, maxCount: number): Promise<number> {
    const { store, stopping } = this.#dependencies;
    let found = 0;
    let stuck = 0;
    while (found - stuck < maxCount) {
      stopping.throwIfAborted();
      const runs = await store.findRunsClosedBefore(namespace.id, beforeMs, { limit: PAGE_SIZE, skip: stuck });
      const removed = await Promise.all(runs.map((run) => this.#attempt(namespace, this.#removeRun(namespace, run))));
      found += runs.length;
      stuck += removed.filter((isRemoved) => !isRemoved).length;
      if (runs.length < PAGE_SIZE) break;
    }
    return found;
  }

  /** Ends and removes the current run of each workflow. Earlier runs stay, as closed ones. */
  async eraseWorkflows(namespace: NamespaceRecord): Promise<number> {
    const { store, engine, stopping } = this.#dependencies;
    let found = 0;
    for (let shard = 0; shard < SHARD_COUNT; shard++) {
      for (let afterKey: string | undefined = LOWEST_KEY; afterKey !== undefined; ) {
        stopping.throwIfAborted();
        const keys = await store.findWorkflows(namespace.id, shard, afterKey, PAGE_SIZE);
        await Promise.all(
          keys.map((key) => this.#attempt(namespace, engine.transactByKey(key, { apply: eraseWorkflow }))),
        );
        found += keys.length;
        afterKey = keys[PAGE_SIZE - 1];
      }
    }
    return found;
  }

  #removeRun(namespace: NamespaceRecord, { workflowId, runId }: RunName): Promise<void> {
    return this.#dependencies.engine.transact(workflowRef(namespace.id, workflowId), {
      runIds: [runId],
      apply: (workflow) => {
        if (workflow.findRun(runId) !== undefined) deleteRun(workflow, runId, { keepReceipts: false });
      },
    });
  }

  async #attempt(namespace: NamespaceRecord, removal: Promise<unknown>): Promise<boolean> {
    try {
      await removal;
      return true;
    } catch (error) {
      if (error instanceof StoreOutage) throw error;
      this.#dependencies.logger.error(
        { namespace: namespace.name, stack: (error as Error).stack },
        'A run could not be removed',
      );
      return false;
    }
  }
}
