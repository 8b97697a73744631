// Removes closed runs whose retention has passed, and all that a deleted namespace held, in this node's shards.
import type { Logger } from 'pino';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import type { Ownership } from '../common/cluster.ts';
import { isDamage } from '../common/damage.ts';
import { Moved } from '../common/moved.ts';
import type { Engine } from '../history/engine.ts';
import { deleteRun, eraseWorkflow } from '../history/run/deletion.ts';
import { type WorkflowRef, workflowRef } from '../history/workflow-ref.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import type { RemovalStore, RunName } from '../store/removal-store.ts';

/** Half a commit: removal shares commits with the running workflows, and must keep up with them on a busy server. */
const PAGE_SIZE = 128;
const LOWEST_KEY = '0'.repeat(32);

export interface RemoverDependencies {
  readonly store: RemovalStore;
  readonly engine: Engine;
  readonly ownership: Ownership;
  readonly logger: Logger;
  readonly stopping: AbortSignal;
}

/** A run that cannot be removed is logged, and holds up no other. */
export class Remover {
  readonly #dependencies: RemoverDependencies;

  constructor(dependencies: RemoverDependencies) {
    this.#dependencies = dependencies;
  }

  /** For a client that asks. The id is empty for the current run. */
  deleteRun(ref: WorkflowRef, runId: string): Promise<void> {
    const deletion = this.#dependencies.engine.transact(ref, {
      runIds: [runId],
      endsRun: true,
      apply: (workflow) => deleteRun(workflow, runId, { keepReceipts: true }),
    });
    return this.#evenIfDamaged(deletion, ref, runId);
  }

  /** Resolves to how many it removed. It stops after `maxCount`, so that other namespaces get their turn. */
  async removeRunsClosedBefore(namespace: NamespaceRecord, beforeMs: number, maxCount: number): Promise<number> {
    const { store, ownership, stopping } = this.#dependencies;
    let found = 0;
    let stuck = 0;
    while (found - stuck < maxCount) {
      stopping.throwIfAborted();
      const page = { shards: ownership.shards, limit: PAGE_SIZE, skip: stuck };
      const runs = await store.findRunsClosedBefore(namespace.id, beforeMs, page);
      const removed = await Promise.all(runs.map((run) => this.#attempt(namespace, this.#removeRun(namespace, run))));
      found += runs.length;
      stuck += removed.filter((isRemoved) => !isRemoved).length;
      if (runs.length < PAGE_SIZE) break;
    }
    return found - stuck;
  }

  /** Ends and removes the current run of each workflow. Earlier runs stay, as closed ones. */
  async eraseWorkflows(namespace: NamespaceRecord): Promise<void> {
    const { store, engine, ownership, stopping } = this.#dependencies;
    for (const shard of ownership.shards) {
      for (let afterKey: string | undefined = LOWEST_KEY; afterKey !== undefined; ) {
        stopping.throwIfAborted();
        const keys = await store.findWorkflows(namespace.id, shard, afterKey, PAGE_SIZE);
        await Promise.all(
          keys.map((key) => {
            const erasing = engine.transactByKey(key, { endsRun: true, apply: eraseWorkflow });
            return this.#attempt(namespace, this.#evenIfDamaged(erasing, { namespaceId: namespace.id, key }, ''));
          }),
        );
        afterKey = keys[PAGE_SIZE - 1];
      }
    }
  }

  #removeRun(namespace: NamespaceRecord, { workflowId, runId }: RunName): Promise<void> {
    const ref = workflowRef(namespace.id, workflowId);
    const removal = this.#dependencies.engine.transact(ref, {
      runIds: [runId],
      endsRun: true,
      apply: (workflow) => {
        if (workflow.findRun(runId) !== undefined) deleteRun(workflow, runId, { keepReceipts: false });
      },
    });
    return this.#evenIfDamaged(removal, ref, runId);
  }

  async #evenIfDamaged(
    removal: Promise<void>,
    { namespaceId, key }: Omit<WorkflowRef, 'workflowId'>,
    runId: string,
  ): Promise<void> {
    const { engine, store } = this.#dependencies;
    try {
      await removal;
    } catch (error) {
      if (!isDamage(error)) throw error;
      await engine.removeDamaged({ namespaceId, key, runId, readRemains: () => store.findRemains(key) });
    }
  }

  async #attempt(namespace: NamespaceRecord, removal: Promise<unknown>): Promise<boolean> {
    try {
      await removal;
      return true;
    } catch (error) {
      if (error instanceof Moved) return false;
      if (error instanceof StoreOutage) throw error;
      this.#dependencies.logger.error(
        { namespace: namespace.name, stack: (error as Error).stack },
        'A run could not be removed',
      );
      return false;
    }
  }
}
