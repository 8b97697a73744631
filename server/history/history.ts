import type { Clock } from '../common/clock.ts';
import { Courier } from './courier.ts';
import { Engine, type EngineDependencies } from './engine.ts';
import { EventReader } from './event-reader.ts';
import { HistoryPages } from './history-pages.ts';
import { QueryCalls } from './query-calls.ts';
import { Resets } from './resets.ts';
import { TaskDelivery } from './task-delivery.ts';
import { TaskReplies } from './task-replies.ts';
import { UpdateCalls } from './update-calls.ts';
import { WakeScanner } from './wake-scanner.ts';
import { Watchers } from './watchers.ts';

export interface HistoryDependencies extends Omit<EngineDependencies, 'watchers'> {
  /** Times the calls that wait, whose callers' deadlines do not move when `clock` skips. */
  readonly realClock: Clock;
}

/** The history service: its parts, wired together. */
export class History {
  readonly engine: Engine;
  readonly events: EventReader;
  readonly replies: TaskReplies;
  readonly tasks: TaskDelivery;
  readonly pages: HistoryPages;
  readonly queries: QueryCalls;
  readonly updates: UpdateCalls;
  readonly resets: Resets;
  readonly #watchers: Watchers;
  readonly #scanner: WakeScanner;
  readonly #courier: Courier;

  constructor(dependencies: HistoryDependencies) {
    const { store, namespaces, sink, clock, realClock, logger } = dependencies;
    const watchers = new Watchers(realClock);
    const engine = new Engine(
      { ...dependencies, watchers },
      {
        dispatch: (ref, dispatch) => this.tasks.carryOut(ref, dispatch),
        takeBack: (ref, task) => this.tasks.takeBack(ref, task),
        expectWakeUp: (atMs) => this.#scanner.expect(atMs),
        deliverOutbox: (ref) => this.#courier.deliver(ref),
      },
    );
    const events = new EventReader(store, engine.cache);
    this.engine = engine;
    this.events = events;
    this.replies = new TaskReplies(events, namespaces);
    this.tasks = new TaskDelivery({ engine, replies: this.replies, clock, logger });
    this.pages = new HistoryPages(engine, events, watchers);
    this.queries = new QueryCalls({ engine, replies: this.replies, sink, watchers, clock: realClock });
    this.updates = new UpdateCalls(engine, events, watchers);
    this.resets = new Resets(engine, events, store);
    this.#watchers = watchers;
    this.#scanner = new WakeScanner({ store, clock, logger, wake: (key) => engine.wake(key) });
    this.#courier = new Courier({ engine, events, store, clock, logger });
  }

  /** Picks up whatever came due while no server was running, or in a skip of the clock. */
  start(): void {
    this.#scanner.expect(0);
  }

  /** Ends the calls that are waiting for news. */
  endWaits(): void {
    this.#watchers.stop();
    this.queries.stop();
  }

  /** Resolves once the commits in flight have finished. */
  async stop(): Promise<void> {
    this.endWaits();
    this.tasks.stop();
    await Promise.all([this.#scanner.stop(), this.#courier.stop()]);
    await this.engine.stop();
  }
}
