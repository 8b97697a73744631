// Reads the history that a reset needs, and applies it.
import { HistoryEvent } from '../../proto/generated/api.ts';
import { readStored } from '../common/damage.ts';
import { failedPrecondition } from '../common/errors.ts';
import { type Limits, limitFlag } from '../common/limits.ts';
import { weighMessage } from '../common/message-weight.ts';
import type { Key } from '../store/keys.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';
import type { Engine } from './engine.ts';
import type { EventReader } from './event-reader.ts';
import type { ReadEvent } from './run/rebuild.ts';
import { receiptKey } from './run/receipts.ts';
import { checkResetPoint, isReapplicable, type Reset, type ResetSource, resetWorkflow } from './run/reset.ts';
import type { Workflow } from './run/workflow.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const NO_SOURCE: ResetSource = { kept: [], later: [], lastRunId: '' };

/** A reset holds its events decoded. At this multiple of the limit on requests, a full history of usual events fits. */
const WEIGHT_FACTOR = 4;

interface Size {
  events: number;
  bytes: number;
  weight: number;
}

export class Resets {
  readonly #engine: Engine;
  readonly #events: EventReader;
  readonly #store: WorkflowStore;

  constructor(engine: Engine, events: EventReader, store: WorkflowStore) {
    this.#engine = engine;
    this.#events = events;
    this.#store = store;
  }

  /** Resolves to the id of the new run. */
  reset(ref: WorkflowRef, reset: Reset): Promise<string> {
    const key = receiptKey.reset(reset.requestId);
    let source = NO_SOURCE;
    return this.#engine.transact(ref, {
      runIds: [reset.baseRunId],
      receiptKeys: () => [key],
      prepare: async (workflow) => {
        const isRepeat = workflow.receipts.get(key) !== undefined;
        source = isRepeat ? NO_SOURCE : await this.#readSource(ref.key, workflow, reset);
      },
      apply: (workflow) => {
        if (workflow.receipts.get(key) === undefined)
          checkResetPoint(workflow.requireRun(reset.baseRunId), reset.finishEventId);
        return resetWorkflow(workflow, reset, source);
      },
    });
  }

  async #readSource(key: Key, workflow: Workflow, reset: Reset): Promise<ResetSource> {
    const { baseRunId, finishEventId } = reset;
    const base = workflow.findRun(baseRunId);
    if (base === undefined || finishEventId <= 1 || finishEventId >= base.state.nextEventId) return NO_SOURCE;
    const size = { events: 0, bytes: 0, weight: 0 };
    const kept: ReadEvent[] = [];
    const later: HistoryEvent[] = [];
    let { runId } = base.info;
    let { nextEventId } = base.state;
    for (;;) {
      let continuedAs: string | undefined;
      for await (const bytes of this.#events.readAll({ key, runId }, 1, nextEventId)) {
        const event = readStored('history', () => HistoryEvent.decode(bytes));
        const isKept = runId === base.info.runId && event.eventId < finishEventId;
        if (isKept || isWanted(event, reset)) countTowardsLimits(size, bytes, workflow.context.limits);
        if (isKept) kept.push({ event, bytes });
        else if (isWanted(event, reset)) later.push(event);
        continuedAs = event.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId;
      }
      if (continuedAs === undefined) return { kept, later, lastRunId: runId };
      // The list row of an open run does not follow its history, so the current run is taken from memory.
      const next = workflow.currentRun(continuedAs) ?? (await this.#store.readRun(key, continuedAs));
      if (next?.state === undefined) return { kept, later, lastRunId: runId };
      runId = continuedAs;
      nextEventId = next.state.nextEventId;
    }
  }
}

function isWanted(event: HistoryEvent, { reapplySignals, reapplyUpdates }: Reset): boolean {
  const isSignal = event.workflowExecutionSignaledEventAttributes !== undefined;
  return isReapplicable(event) && (isSignal ? reapplySignals : reapplyUpdates);
}

/** A long chain of runs can hold more signals than one history may, or than memory can. */
function countTowardsLimits(size: Size, event: Uint8Array, limits: Limits): void {
  size.weight += weighMessage(HistoryEvent, event);
  if (size.weight > WEIGHT_FACTOR * limits.requestMemoryBytes) {
    throw failedPrecondition(
      `The events that this reset keeps have too many fields to be held in memory. Reset to an earlier event, ` +
        `or raise ${limitFlag('requestMemoryBytes')} on the server.`,
    );
  }
  size.events++;
  size.bytes += event.length;
  if (size.events < limits.historyEvents && size.bytes < limits.historyBytes) return;
  throw failedPrecondition(
    'With the signals and updates to be reapplied, the new run would begin over its history limit. ' +
      'Reset a later run, or exclude them with reset_reapply_exclude_types.',
  );
}
