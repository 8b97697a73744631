// Reads of a run's history: paged, long-polled, or of its closing event alone.
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import type { HistoryPageToken } from '../../proto/generated/records.ts';
import { type Caller, longPollMs } from '../common/caller.ts';
import { invalidArgument } from '../common/errors.ts';
import { isPaused } from '../common/run-status.ts';
import type { Engine } from './engine.ts';
import { type EventReader, MAX_PAGE_EVENTS } from './event-reader.ts';
import { unstoredTaskEvents } from './run/task-events.ts';
import type { Watchers } from './watchers.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const LONG_POLL_MS = 20_000;

export interface HistoryRequest {
  readonly runId: string;
  readonly token: HistoryPageToken | undefined;
  /** 0 for the largest. */
  readonly pageSize: number;
  readonly waitForEvents: boolean;
  readonly closeEventOnly: boolean;
}

export interface HistoryPage {
  readonly events: readonly Uint8Array[];
  readonly token: Partial<HistoryPageToken> | undefined;
}

/** How far a history has come. */
interface Extent {
  readonly runId: string;
  readonly nextEventId: number;
  readonly isOpen: boolean;
  readonly isPaused: boolean;
  readonly unstoredEvents: readonly Uint8Array[];
}

export class HistoryPages {
  readonly #engine: Engine;
  readonly #events: EventReader;
  readonly #watchers: Watchers;

  constructor(engine: Engine, events: EventReader, watchers: Watchers) {
    this.#engine = engine;
    this.#events = events;
    this.#watchers = watchers;
  }

  async read(ref: WorkflowRef, request: HistoryRequest, caller: Caller): Promise<HistoryPage> {
    const { token, waitForEvents, closeEventOnly } = request;
    const runId = token?.runId ?? request.runId;
    const fromEventId = token?.nextEventId ?? 1;
    const extent = waitForEvents ? await this.#waitFor(ref, request, caller) : await this.#measure(ref, runId, false);
    if (fromEventId < 1 || Math.max(fromEventId, token?.endEventId ?? 0) > extent.nextEventId) {
      throw invalidArgument('next_page_token points outside the history. Pass the one from the previous page.');
    }
    const run = { key: ref.key, runId: extent.runId };
    const goesOn = waitForEvents && extent.isOpen;
    if (closeEventOnly) {
      // `temporal workflow describe` takes a paused run for a closed one, and fails unless it gets an event.
      const showsLast = !extent.isOpen || (extent.isPaused && !waitForEvents);
      const events = showsLast ? await this.#events.readPage(run, extent.nextEventId - 1, extent.nextEventId) : [];
      return { events, token: goesOn ? { runId: extent.runId, nextEventId: 1 } : undefined };
    }

    const endEventId = token?.endEventId || extent.nextEventId;
    const pageEndId = Math.min(endEventId, fromEventId + (request.pageSize || MAX_PAGE_EVENTS));
    const events = await this.#events.readPage(run, fromEventId, pageEndId);
    const nextEventId = fromEventId + events.length;
    if (nextEventId < endEventId || goesOn) return { events, token: { ...token, runId: extent.runId, nextEventId } };
    // Only on a last page, because the ids of these events may be used again.
    const unstoredEvents = token?.endEventId ? token.unstoredEvents : extent.unstoredEvents;
    return { events: [...events, ...unstoredEvents], token: undefined };
  }

  /** Here the token's event is the last that has been sent. */
  async readBackwards(
    ref: WorkflowRef,
    request: Pick<HistoryRequest, 'runId' | 'token' | 'pageSize'>,
  ): Promise<HistoryPage> {
    const { runId, nextEventId } = await this.#measure(ref, request.token?.runId ?? request.runId, false);
    const endEventId = Math.min(request.token?.nextEventId ?? nextEventId, nextEventId);
    let fromEventId = Math.max(endEventId - (request.pageSize || MAX_PAGE_EVENTS), 1);
    for (;;) {
      const events = await this.#events.readPage({ key: ref.key, runId }, fromEventId, endEventId);
      if (fromEventId + events.length >= endEventId) {
        return {
          events: events.toReversed(),
          token: fromEventId > 1 ? { runId, nextEventId: fromEventId } : undefined,
        };
      }
      fromEventId += events.length;
    }
  }

  async #waitFor(ref: WorkflowRef, { runId, token, closeEventOnly }: HistoryRequest, caller: Caller): Promise<Extent> {
    const nowMs = this.#watchers.clock.now();
    const untilMs = nowMs + longPollMs(caller, nowMs, LONG_POLL_MS);
    const isWorthSending = (extent: Extent): boolean =>
      !extent.isOpen || (!closeEventOnly && extent.nextEventId !== (token?.nextEventId ?? 1));
    const awaited = closeEventOnly ? 'runClosed' : 'historyGrew';
    const watch = this.#watchers.watch(ref.key, ({ kind }) => kind === awaited || kind === 'forgotten');
    try {
      // A first poll for a run that is named exactly may believe the cache: at worst it waits, and polls again.
      let extent = await this.#measure(ref, token?.runId ?? runId, token === undefined && runId !== '');
      while (!isWorthSending(extent) && (await watch.next(untilMs, caller)) !== undefined) {
        extent = await this.#measure(ref, extent.runId, true);
      }
      return extent;
    } finally {
      watch.close();
    }
  }

  async #measure(ref: WorkflowRef, runId: string, trustsCache: boolean): Promise<Extent> {
    const run = await this.#engine.transact(ref, {
      runIds: [runId],
      trustsCache,
      apply: (workflow) => {
        const found = trustsCache ? workflow.findRun(runId) : workflow.requireRun(runId);
        return found && { info: found.info, state: found.state, properties: found.properties };
      },
    });
    if (run === undefined) return await this.#measure(ref, runId, false);
    return {
      runId: run.info.runId,
      nextEventId: run.state.nextEventId,
      isOpen: run.state.status === WorkflowExecutionStatus.Running,
      isPaused: isPaused(run.state),
      unstoredEvents: unstoredTaskEvents(run),
    };
  }
}
