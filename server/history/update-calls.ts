// An update from its arrival to the stage that its caller waits for.
import {
  type Outcome,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  type UpdateRequest,
} from '../../proto/generated/api.ts';
import { type Caller, longPollMs } from '../common/caller.ts';
import { quote, unavailable } from '../common/errors.ts';
import { Moved } from '../common/moved.ts';
import type { Engine } from './engine.ts';
import type { EventReader } from './event-reader.ts';
import { receiptKey } from './run/receipts.ts';
import type { Start, StartResult } from './run/start.ts';
import { updateWithStart } from './run/update-with-start.ts';
import {
  admitUpdate,
  requireUpdate,
  type UpdateAddress,
  type UpdateProgress,
  updateReceiptKeys,
} from './run/updates.ts';
import type { Watch, Watchers } from './watchers.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const LONG_POLL_MS = 20_000;

export interface UpdateCall {
  readonly ref: WorkflowRef;
  readonly address: UpdateAddress;
  /** Undefined when the caller only asks after an update that was sent before. */
  readonly request: UpdateRequest | undefined;
  /** The request lacks an id, so it would make a second update, or a second start, if it were run again. */
  readonly isUnrepeatable?: boolean;
  readonly waitFor: Stage;
  readonly caller: Caller;
}

export interface UpdateStatus {
  readonly runId: string;
  readonly stage: Stage;
  readonly outcome?: Outcome;
}

export class UpdateCalls {
  readonly #engine: Engine;
  readonly #events: EventReader;
  readonly #watchers: Watchers;

  constructor(engine: Engine, events: EventReader, watchers: Watchers) {
    this.#engine = engine;
    this.#events = events;
    this.#watchers = watchers;
  }

  async update(call: UpdateCall): Promise<UpdateStatus> {
    const watch = this.#watch(call);
    try {
      return await this.#follow(call, watch, await this.#ask(call, call.address));
    } finally {
      watch.close();
    }
  }

  /** Resolves once the start is committed, so that the caller can tell its errors from the update's. */
  async updateWithStart(
    call: UpdateCall & { request: UpdateRequest },
    start: Start,
  ): Promise<{ start: StartResult; update: Promise<UpdateStatus> }> {
    const { ref, address, request } = call;
    const watch = this.#watch(call);
    try {
      const result = await this.#engine.transact(ref, {
        mayCreate: true,
        receiptKeys: (workflow) => [
          receiptKey.start(start.origin.requestId ?? ''),
          ...updateReceiptKeys(workflow, address),
        ],
        apply: (workflow) => updateWithStart(workflow, start, address, request),
      });
      return { start: result.start, update: this.#follow(call, watch, result.update).finally(() => watch.close()) };
    } catch (error) {
      watch.close();
      throw error;
    }
  }

  #watch({ ref, address }: UpdateCall): Watch {
    return this.#watchers.watch(ref.key, (news) =>
      'updateId' in news ? news.updateId === address.updateId : news.kind === 'runClosed' || news.kind === 'forgotten',
    );
  }

  #ask({ ref, request }: UpdateCall, address: UpdateAddress): Promise<UpdateProgress> {
    return this.#engine.transact(ref, {
      runIds: [address.runId],
      receiptKeys: (workflow) => updateReceiptKeys(workflow, address),
      apply: (workflow) =>
        request === undefined ? requireUpdate(workflow, address) : admitUpdate(workflow, address, request),
    });
  }

  #askAgain(call: UpdateCall, progress: UpdateProgress): Promise<UpdateProgress> {
    return this.#ask(call, askAgainAt(call.address, progress)).catch((error) => {
      if (!(error instanceof Moved && call.isUnrepeatable)) throw error;
      const update = `update ${quote(call.address.updateId)}`;
      throw unavailable(`The workflow moved to another node during ${update}. Ask for its outcome by that id.`);
    });
  }

  async #follow(call: UpdateCall, watch: Watch, first: UpdateProgress): Promise<UpdateStatus> {
    const nowMs = this.#watchers.clock.now();
    const untilMs = nowMs + longPollMs(call.caller, nowMs, LONG_POLL_MS);
    let progress = first;
    while (stageOf(progress) < call.waitFor) {
      const news = await watch.next(untilMs, call.caller);
      if (news === undefined) break;
      const { runId, firstRunId } = progress;
      if (news.kind === 'updateAborted') throw news.error;
      if (news.kind === 'updateAccepted') progress = { runId, firstRunId, stage: 'accepted', eventId: news.eventId };
      else if (news.kind === 'updateCompleted')
        progress = { runId, firstRunId, stage: 'completed', outcome: news.outcome };
      else if (news.kind === 'updateRejected')
        progress = { runId, firstRunId, stage: 'rejected', outcome: news.outcome };
      // Asking again carries an update that was not yet accepted over to the next run of the chain.
      else progress = await this.#askAgain(call, progress);
    }
    // One task often accepts and completes an update, and then the caller need not come back for the outcome.
    const news = progress.stage === 'accepted' ? watch.peek() : undefined;
    if (news?.kind === 'updateCompleted')
      return { runId: progress.runId, stage: Stage.Completed, outcome: news.outcome };
    if (news?.kind === 'runClosed') progress = await this.#askAgain(call, progress);
    const outcome = await this.#outcomeOf(call.ref, progress);
    return { runId: progress.runId, stage: stageOf(progress), outcome };
  }

  async #outcomeOf({ key }: WorkflowRef, progress: UpdateProgress): Promise<Outcome | undefined> {
    if (progress.stage !== 'recorded') return 'outcome' in progress ? progress.outcome : undefined;
    const event = await this.#events.readEvent({ key, runId: progress.runId }, progress.eventId);
    return event.workflowExecutionUpdateCompletedEventAttributes?.outcome;
  }
}

/** Never in another chain. An accepted update is looked for where it was accepted, which may be a past run by now. */
function askAgainAt(address: UpdateAddress, { stage, runId, firstRunId }: UpdateProgress): UpdateAddress {
  return { ...address, firstRunId, runId: stage === 'accepted' ? runId : address.runId };
}

function stageOf({ stage }: UpdateProgress): Stage {
  if (stage === 'admitted') return Stage.Admitted;
  return stage === 'accepted' ? Stage.Accepted : Stage.Completed;
}
