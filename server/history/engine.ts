// Runs the pure state machine against the store: load, decide, commit, and only then let anyone know.
import type { Logger } from 'pino';
import { WorkflowTaskKind } from '../../proto/generated/records.ts';
import type { Ownership } from '../common/cluster.ts';
import { type DamageReports, isDamage } from '../common/damage.ts';
import { unavailable } from '../common/errors.ts';
import type { LineSink } from '../common/lines.ts';
import type { Metrics } from '../common/metrics.ts';
import { Moved } from '../common/moved.ts';
import type { TaskSink } from '../common/tasks.ts';
import { type Key, shardOf } from '../store/keys.ts';
import { ABSENT } from '../store/workflow-store.ts';
import { Announcer } from './announcer.ts';
import { BrokenHistories } from './broken-histories.ts';
import { type Removal, removeDamagedRun } from './damaged-removal.ts';
import { Dispatch, type StartedTask } from './dispatch.ts';
import type { LoadedWorkflow } from './loaded-workflow.ts';
import { Mailboxes, type Request } from './mailboxes.ts';
import type { Operation } from './operation.ts';
import { type Attempt, transition } from './run/transition.ts';
import { nextWakeMs, wake } from './run/wake.ts';
import type { Workflow } from './run/workflow.ts';
import { FORGOTTEN } from './watchers.ts';
import { type CacheDependencies, mayNeedReads, WorkflowCache } from './workflow-cache.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const MAX_CONFLICTS = 50;

/** Who acts on what a turn has committed. */
export interface Followers {
  dispatch(ref: WorkflowRef, dispatch: Dispatch): void;
  takeBack(ref: WorkflowRef, task: StartedTask): void;
  expectWakeUp(atMs: number): void;
  expectUnheardCommit(): void;
  deliverOutbox(ref: WorkflowRef): void;
}

export interface EngineDependencies extends CacheDependencies {
  readonly ownership: Ownership;
  readonly sink: TaskSink;
  readonly lines: LineSink;
  readonly logger: Logger;
  readonly metrics: Metrics;
  readonly damage: DamageReports;
  /** Shown each workflow as it is committed. It must change nothing. */
  readonly afterTurn?: (workflow: Workflow) => void;
}

export class Engine {
  readonly cache: WorkflowCache;
  readonly brokenHistories = new BrokenHistories();
  readonly #dependencies: EngineDependencies;
  readonly #followers: Followers;
  readonly #announcer: Announcer;
  readonly #mailboxes = new Mailboxes((key, requests) => this.#takeTurn(key, requests));

  constructor(dependencies: EngineDependencies, followers: Followers) {
    this.#dependencies = dependencies;
    this.#followers = followers;
    this.cache = new WorkflowCache(dependencies);
    this.#announcer = new Announcer(dependencies);
  }

  get closedRunCount(): number {
    return this.#announcer.closedRunCount;
  }

  get isIdle(): boolean {
    return this.#mailboxes.isIdle;
  }

  /** Resolves once what the operation did, and all that it saw, is committed. Only for a workflow of this node's. */
  transact<T>(ref: WorkflowRef, operation: Operation<T>): Promise<T> {
    return this.#mailboxes.submit(ref.key, { ref, operation }) as Promise<T>;
  }

  /** Resolves to undefined if there is no such workflow. */
  transactByKey<T>(key: Key, operation: Operation<T>): Promise<T | undefined> {
    return this.#mailboxes.submit(key, { ref: undefined, operation }) as Promise<T | undefined>;
  }

  /** Reads any node's workflow, as Postgres has it. Whatever the operation changes is thrown away. */
  async inspect<T>(ref: WorkflowRef, operation: Operation<T>): Promise<T> {
    const loaded = (await this.cache.load(ref.key)) ?? (await this.cache.create(ref));
    await this.cache.fetchFor(loaded, [operation]);
    return operation.apply(loaded.workflow);
  }

  /** For a run over which `transact` has failed with DATA_LOSS. */
  async removeDamaged(removal: Removal): Promise<void> {
    await removeDamagedRun(this.#dependencies.store, this.cache, removal);
    // What is cached has lost its version, so its next commit reloads it.
    this.#dependencies.watchers.publish(removal.key, FORGOTTEN);
  }

  /** Always commits, because that is what moves the wake-up time on. */
  wake(key: Key): Promise<void> {
    return this.transactByKey(key, {
      apply: (workflow) => {
        wake(workflow);
        workflow.touch();
      },
    });
  }

  /** Calls that wait for news of these workflows ask again, and so are sent to the new owner. */
  async release(isLeaving: (key: Key) => boolean): Promise<void> {
    this.#dependencies.watchers.publishWhere(isLeaving, FORGOTTEN);
    this.cache.dropWhere(isLeaving);
    await this.#mailboxes.whenDrained(isLeaving);
  }

  async stop(): Promise<void> {
    await this.#mailboxes.whenIdle();
    this.cache.dropWhere(() => true);
  }

  async #takeTurn(key: Key, requests: readonly Request[]): Promise<Attempt<unknown>[]> {
    const ref = requests.find((request) => request.ref !== undefined)?.ref;
    try {
      for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
        this.#dependencies.ownership.require(shardOf(key));
        const cached = this.cache.peek(key);
        const assumeNew = conflicts === 0 && requests.every(({ operation }) => operation.mayCreate);
        const fresh = cached === undefined && !assumeNew;
        const loaded = (fresh ? await this.cache.load(key) : cached) ?? (ref && (await this.cache.create(ref)));
        if (loaded === undefined) return [];
        const attempts = await this.#tryTurn(loaded, requests, fresh);
        if (attempts !== undefined) return attempts;
        if (cached !== undefined || fresh) this.#dependencies.metrics.conflicts.inc();
      }
    } catch (error) {
      if (!isDamage(error)) throw error;
      if (requests.length > 1) return await this.#takeTurnsApart(key, requests);
      this.#dependencies.damage.report({ workflowKey: key, workflowId: ref?.workflowId }, error);
      throw error;
    }
    throw unavailable(`Other writers won this workflow ${MAX_CONFLICTS} times in a row. Try again.`);
  }

  /** Damage may concern only one of a turn's requests, such as one for an earlier run. */
  async #takeTurnsApart(key: Key, requests: readonly Request[]): Promise<Attempt<unknown>[]> {
    const attempts: Attempt<unknown>[] = [];
    for (const request of requests) {
      const [attempt] = await this.#takeTurn(key, [request]).catch((error) => [{ ok: false, error } as const]);
      attempts.push(attempt ?? { ok: true, value: undefined });
    }
    return attempts;
  }

  /** Resolves to undefined if another writer has been first. */
  async #tryTurn(
    loaded: LoadedWorkflow,
    requests: readonly Request[],
    fresh: boolean,
  ): Promise<Attempt<unknown>[] | undefined> {
    const { workflow, ref } = loaded;
    const operations = requests.map((request) => request.operation);
    if (!this.brokenHistories.isEmpty && workflow.run?.isOpen && !operations.every(({ endsRun }) => endsRun)) {
      await this.brokenHistories.check(ref.key, workflow.run.info.runId);
    }
    // Most turns need no read, and each await costs.
    if (mayNeedReads(loaded, operations)) await this.cache.fetchFor(loaded, operations);
    if (operations[0]?.prepare !== undefined) await operations[0].prepare(workflow);
    workflow.context = this.cache.contextAtHand(ref.namespaceId) ?? (await this.cache.context(ref.namespaceId));

    const dispatch = new Dispatch();
    let isCommitted = false;
    try {
      const attempts = operations.map((operation) => transition(workflow, operation.apply));
      if (workflow.changes.offeredTaskIds.length > 0) await dispatch.plan(loaded, this.#dependencies.sink);
      if (workflow.changes.mustCommit) isCommitted = await this.#commit(loaded, dispatch);
      else isCommitted = fresh || this.#mayTrustCache(operations) || (await this.#isCurrent(loaded));
      if (isCommitted) this.#publish(loaded, dispatch);
      return isCommitted ? attempts : undefined;
    } finally {
      if (!isCommitted) this.#forget(loaded, dispatch);
    }
  }

  async #commit(loaded: LoadedWorkflow, dispatch: Dispatch): Promise<boolean> {
    const write = loaded.toWrite(dispatch.stored.map(({ row }) => row));
    try {
      if (!(await this.#dependencies.store.commit(write))) return false;
    } catch (error) {
      if (error instanceof Moved) {
        this.#dependencies.ownership.doubt();
        throw error;
      }
      // It may have been committed all the same. Scans and sweeps then find its wake-up and its backlog rows.
      this.#followers.expectUnheardCommit();
      for (const line of loaded.workflow.changes.stirredLines) this.#dependencies.lines.stirUnheard(line);
      for (const { task } of dispatch.matched) this.#followers.takeBack(loaded.ref, task);
      throw error;
    }
    if (write.wakeAtMs !== 0) this.#followers.expectWakeUp(write.wakeAtMs);
    loaded.version = write.forget ? ABSENT : write.version;
    loaded.wakeAtMs = write.wakeAtMs;
    return true;
  }

  #mayTrustCache(operations: readonly Operation<unknown>[]): boolean {
    return operations.every(({ trustsCache }) => trustsCache) && this.#dependencies.ownership.isFresh;
  }

  async #isCurrent({ ref, version }: LoadedWorkflow): Promise<boolean> {
    return (await this.#dependencies.store.currentVersion(ref.key)) === version;
  }

  #forget({ ref, version }: LoadedWorkflow, dispatch: Dispatch): void {
    this.cache.drop(ref.key);
    dispatch.abandon();
    if (version !== ABSENT) this.#dependencies.watchers.publish(ref.key, FORGOTTEN);
  }

  #publish(loaded: LoadedWorkflow, dispatch: Dispatch): void {
    const { workflow, ref } = loaded;
    const changes = workflow.takeChanges();
    loaded.tail.append(changes.events);
    const isHeld = this.#dependencies.ownership.owns(shardOf(ref.key));
    if (loaded.version === ABSENT || !isHeld) this.cache.drop(ref.key);
    else this.cache.keep(loaded);
    if (isHeld) this.#timeSpeculativeTask(loaded);
    this.#followers.dispatch(ref, dispatch);
    if (changes.mustCommit && workflow.outbox.size > 0) this.#followers.deliverOutbox(ref);
    for (const line of changes.stirredLines) this.#dependencies.lines.stir(line);
    this.#announcer.announce(ref, changes);
    this.#dependencies.afterTurn?.(workflow);
  }

  #timeSpeculativeTask(loaded: LoadedWorkflow): void {
    const { clock, logger } = this.#dependencies;
    loaded.cancelSpeculativeTimer?.();
    loaded.cancelSpeculativeTimer = undefined;
    if (loaded.workflow.run?.state.task?.kind !== WorkflowTaskKind.Speculative) return;
    loaded.cancelSpeculativeTimer = clock.after(nextWakeMs(loaded.workflow) - clock.now(), () => {
      this.wake(loaded.ref.key).catch((error: Error) => logger.warn({ reason: error.message }, 'A wake-up failed'));
    });
  }
}
