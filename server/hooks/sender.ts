// Makes the hook calls that are due, and records how each went. Postgres holds the duty: whatever is dropped here, by a
// crash, a full lane or a shard that moves, the workflow's next wake-up brings back.
import type { Logger } from 'pino';
import { NamespaceState } from '../../proto/generated/api.ts';
import { type HookCall, HookEnd } from '../../proto/generated/records.ts';
import { isDamage } from '../common/damage.ts';
import type { Metrics } from '../common/metrics.ts';
import { Moved } from '../common/moved.ts';
import type { Engine } from '../history/engine.ts';
import { type AttemptOutcome, findCall, isDue, recordAttempt } from '../history/run/hook-calls.ts';
import type { Workflow } from '../history/run/workflow.ts';
import { type WorkflowRef, workflowRef } from '../history/workflow-ref.ts';
import { type AttemptDependencies, attemptCall } from './attempt.ts';
import { ReceiverLanes } from './lanes.ts';

const OUTCOME_LABELS = { [HookEnd.None]: 'failed', [HookEnd.Delivered]: 'delivered', [HookEnd.GaveUp]: 'gave_up' };

export interface DueCall {
  readonly namespace: string;
  readonly workflowId: string;
  readonly call: HookCall;
}

export interface SenderDependencies extends AttemptDependencies {
  readonly engine: Engine;
  readonly logger: Logger;
  readonly metrics: Metrics;
  printBody(due: DueCall): string;
}

/** All that is held of a call while it waits in a lane. */
interface Errand extends Pick<HookCall, 'runId' | 'position'> {
  readonly ref: WorkflowRef;
}

export class HookSender {
  readonly #dependencies: SenderDependencies;
  readonly #lanes = new ReceiverLanes();
  /** The ids of the calls that are in a lane. */
  readonly #taken = new Set<string>();
  readonly #running = new Map<AbortController, Promise<void>>();
  #stopped = false;

  constructor(dependencies: SenderDependencies) {
    const { metrics } = dependencies;
    this.#dependencies = dependencies;
    // From zero, or an alert on an increase would miss the first hook that gives up.
    for (const outcome of Object.values(OUTCOME_LABELS)) metrics.hookAttempts.inc({ outcome }, 0);
    metrics.gauge(
      'perdure_hook_calls_in_flight',
      'Calls of hooks that await an answer',
      () => this.#lanes.runningCount,
    );
    metrics.gauge('perdure_hook_calls_queued', 'Calls of hooks that await their turn', () => this.#lanes.waitingCount);
  }

  /** Show it each workflow as it is committed. */
  notice(workflow: Workflow): void {
    if (workflow.hookCalls.size === 0 || this.#stopped) return;
    const ref = workflowRef(workflow.namespaceId, workflow.id);
    for (const call of workflow.hookCalls.all()) {
      const id = webhookId(call);
      if (!isDue(call, workflow) || this.#taken.has(id)) continue;
      if (this.#enqueue(urlOf(call).origin, { ref, runId: call.runId, position: call.position })) this.#taken.add(id);
    }
  }

  /** Cuts off the calls in flight. They count as no attempt, and are made again by the shard's next owner. */
  async stop(): Promise<void> {
    this.#stopped = true;
    for (const cutOff of this.#running.keys()) cutOff.abort();
    await Promise.all(this.#running.values());
  }

  #enqueue(origin: string, errand: Errand): boolean {
    return this.#lanes.add(origin, async () => {
      if (this.#stopped) return;
      const cutOff = new AbortController();
      const running = this.#run(errand, cutOff).catch((error) => this.#warn(errand, error));
      this.#running.set(cutOff, running);
      await running;
      this.#running.delete(cutOff);
      this.#taken.delete(webhookId(errand));
    });
  }

  async #run(errand: Errand, cutOff: AbortController): Promise<void> {
    const { engine, printBody } = this.#dependencies;
    const due = await engine.transact(errand.ref, {
      trustsCache: true,
      apply: (workflow) => takeDue(workflow, errand),
    });
    if (due === undefined || this.#stopped) return;
    const { call, namespace } = due;
    const message = { id: webhookId(call), url: urlOf(call), namespace, body: printBody(due) };
    const outcome = await attemptCall(this.#dependencies, message, cutOff);
    if (this.#stopped && outcome !== 'delivered') return;
    const end = await this.#record(errand.ref, call, outcome);
    if (end !== undefined) this.#report(due, outcome, end);
  }

  async #record(ref: WorkflowRef, call: HookCall, outcome: AttemptOutcome): Promise<HookEnd | undefined> {
    const { engine } = this.#dependencies;
    const apply = (workflow: Workflow): HookEnd | undefined => recordAttempt(workflow, call, outcome);
    try {
      return await engine.transact(ref, { runIds: [call.runId], apply });
    } catch (error) {
      if (!isDamage(error)) throw error;
      // An earlier run's row that cannot be read must not have its hook called for ever.
      return await engine.transact(ref, { apply });
    }
  }

  #report({ namespace, workflowId, call }: DueCall, outcome: AttemptOutcome, end: HookEnd): void {
    const { metrics, logger } = this.#dependencies;
    metrics.hookAttempts.inc({ outcome: OUTCOME_LABELS[end] });
    if (outcome === 'delivered') return;
    // Only the origin, since paths and query strings hold tokens.
    const details = { namespace, workflowId, runId: call.runId, origin: urlOf(call).origin, reason: outcome.error };
    if (end === HookEnd.GaveUp) logger.warn(details, 'A completion hook has given up');
    else logger.debug(details, 'A completion hook will be called again');
  }

  #warn({ ref: { workflowId } }: Errand, error: Error): void {
    if (error instanceof Moved || isDamage(error)) return;
    this.#dependencies.logger.warn({ workflowId, reason: error.message }, 'A completion hook was put off');
  }
}

function takeDue(workflow: Workflow, errand: Errand): DueCall | undefined {
  const { state, name } = workflow.context.namespace;
  const call = findCall(workflow, errand);
  // The calls of a deleted namespace are about to be erased.
  if (call === undefined || !isDue(call, workflow) || state === NamespaceState.Deleted) return undefined;
  return { namespace: name, workflowId: workflow.id, call };
}

/** The same in every attempt, and when a hook is sent again. */
function webhookId({ runId, position }: Pick<HookCall, 'runId' | 'position'>): string {
  return `msg_${runId}_${position}`;
}

function urlOf({ hook }: HookCall): URL {
  return new URL(hook?.url ?? '');
}
