import type { Ticket } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import type { Cluster, ShardHolder } from '../common/cluster.ts';
import type { SlotTaker, TicketRef } from '../common/lines.ts';
import type { QueueName, Taker, TaskAddress, TaskReply, TaskStarter } from '../common/tasks.ts';
import { type Key, shardOf } from '../store/keys.ts';
import { Courier } from './courier.ts';
import { Engine, type EngineDependencies } from './engine.ts';
import { EventReader } from './event-reader.ts';
import { HistoryPages } from './history-pages.ts';
import { QueryCalls } from './query-calls.ts';
import { Resets } from './resets.ts';
import { grantSlot } from './run/task-offers.ts';
import { TaskDelivery } from './task-delivery.ts';
import { TaskReplies } from './task-replies.ts';
import { TaskReturns } from './task-returns.ts';
import { UpdateCalls } from './update-calls.ts';
import { WakeScanner } from './wake-scanner.ts';
import { Watchers } from './watchers.ts';

export interface HistoryDependencies extends Omit<EngineDependencies, 'watchers' | 'ownership'> {
  readonly cluster: Cluster;
  /** Times the calls that wait, whose callers' deadlines do not move when `clock` skips. */
  readonly realClock: Clock;
}

/** The history service: its parts, wired together. */
export class History implements TaskStarter, SlotTaker, ShardHolder {
  readonly engine: Engine;
  readonly events: EventReader;
  readonly replies: TaskReplies;
  readonly returns: TaskReturns;
  readonly pages: HistoryPages;
  readonly queries: QueryCalls;
  readonly updates: UpdateCalls;
  readonly resets: Resets;
  readonly #cluster: Cluster;
  readonly #tasks: TaskDelivery;
  readonly #watchers: Watchers;
  readonly #scanner: WakeScanner;
  readonly #courier: Courier;

  constructor(dependencies: HistoryDependencies) {
    const { store, namespaces, sink, cluster, clock, realClock, logger } = dependencies;
    const { ownership } = cluster;
    const watchers = new Watchers(realClock);
    const engine = new Engine(
      { ...dependencies, watchers, ownership },
      {
        dispatch: (ref, dispatch) => this.#tasks.carryOut(ref, dispatch),
        takeBack: (ref, task) => this.returns.takeBack(ref, task),
        expectWakeUp: (atMs) => this.#scanner.expect(atMs),
        expectUnheardCommit: () => this.#scanner.stayAlert(),
        deliverOutbox: (ref) => this.#courier.deliver(ref),
      },
    );
    const events = new EventReader(store, engine, dependencies.damage);
    this.engine = engine;
    this.events = events;
    this.replies = new TaskReplies(events, namespaces);
    this.returns = new TaskReturns({ engine, cluster, realClock, logger });
    this.#cluster = cluster;
    this.#tasks = new TaskDelivery({ engine, replies: this.replies, returns: this.returns, sink, logger });
    this.pages = new HistoryPages(engine, events, watchers);
    this.queries = new QueryCalls({ engine, replies: this.replies, sink, ownership, watchers, clock: realClock });
    this.updates = new UpdateCalls(engine, events, watchers);
    this.resets = new Resets(engine, events, store);
    this.#watchers = watchers;
    this.#scanner = new WakeScanner({ store, ownership, clock, logger, wake: (key) => engine.wake(key) });
    this.#courier = new Courier({ engine, events, store, cluster, clock, logger });
  }

  async startTask(task: TaskAddress, taker: Taker): Promise<TaskReply | undefined> {
    this.#cluster.ownership.require(shardOf(task.workflowKey));
    return task.queryId ? this.queries.takeTask(task.queryId) : await this.#tasks.startTask(task, taker);
  }

  returnTask(queue: QueueName, reply: TaskReply): void {
    this.returns.takeBackReply(queue, reply);
  }

  takeSlot({ workflowKey, taskId, serial }: TicketRef): Promise<Ticket | undefined> {
    return this.engine.transactByKey(workflowKey, { apply: (workflow) => grantSlot(workflow, taskId, serial) });
  }

  /** Picks up whatever came due while no node was looking, or in a skip of the clock. */
  takeUp(): void {
    this.#scanner.expect(0);
    this.#scanner.stayAlert();
    this.queries.offerAgain();
  }

  release(shards: ReadonlySet<number>): Promise<void> {
    const isLeaving = (key: Key): boolean => shards.has(shardOf(key));
    this.queries.release(isLeaving);
    this.#courier.release(isLeaving);
    return this.engine.release(isLeaving);
  }

  /** Ends the calls that are waiting for news. */
  endWaits(): void {
    this.#watchers.stop();
    this.queries.stop();
  }

  /** Resolves once the commits in flight have finished. */
  async stop(): Promise<void> {
    this.endWaits();
    this.returns.stop();
    await Promise.all([this.#scanner.stop(), this.#courier.stop()]);
    await this.engine.stop();
  }
}
