import {
  HookCall,
  ItemKind,
  type NamespaceRecord,
  OutboxMessage,
  type RequestDecision,
  Ticket,
} from '../../../proto/generated/records.ts';
import { notFound, quote, RUN_HAS_CLOSED, type ServiceError } from '../../common/errors.ts';
import type { Limits } from '../../common/limits.ts';
import { Changes, type ItemChange, type Notice } from './changes.ts';
import type { HookPolicy } from './hooks.ts';
import { eventOf, ItemSet, type ItemType } from './item-set.ts';
import { Journal } from './journal.ts';
import { Receipts } from './receipts.ts';
import type { Run, RunView } from './run.ts';

/** All that the state machine knows of the world. It reads no clock, database, socket or randomness of its own. */
export interface Context {
  readonly nowMs: number;
  readonly limits: Limits;
  readonly namespace: NamespaceRecord;
  /** Absent where no hook may be named. */
  readonly hookPolicy?: HookPolicy;
  newId(): string;
}

const MESSAGES: ItemType<OutboxMessage> = { kind: ItemKind.Message, codec: OutboxMessage, eventOf };
const TICKETS: ItemType<Ticket> = { kind: ItemKind.Ticket, codec: Ticket };
const HOOK_CALLS: ItemType<HookCall> = { kind: ItemKind.HookCall, codec: HookCall, eventOf };

/**
 * Everything under one workflow id, and the unit of concurrency: one version covers its current run, the choice of
 * the next one, its receipts and its outbox.
 */
export class Workflow {
  readonly namespaceId: string;
  readonly id: string;
  readonly journal = new Journal();
  readonly receipts = new Receipts(this);
  readonly outbox = new ItemSet(this, MESSAGES);
  /** Not the run's, because a slot can pass from one run to the next. */
  readonly tickets = new ItemSet(this, TICKETS);
  readonly hookCalls = new ItemSet(this, HOOK_CALLS);
  /** Earlier runs that were read for the requests at hand. */
  readonly pastRuns = new Map<string, RunView>();
  run: Run | undefined;
  lastMessageId = 0;
  forgetAtMs = 0;
  /** What became of the latest requests from transactions: see server/transactions/decisions.ts. */
  decisions: readonly RequestDecision[] = [];
  changes = new Changes();
  context: Context;

  constructor(id: string, context: Context) {
    this.namespaceId = context.namespace.id;
    this.id = id;
    this.context = context;
  }

  /** Marks the workflow as needing a commit. */
  touch(): void {
    if (!this.changes.mustCommit) this.journal.assign(this.changes, 'mustCommit', true);
  }

  noteItem(change: ItemChange): void {
    this.journal.append(this.changes.items, change);
    this.touch();
  }

  notify(notice: Notice): void {
    this.journal.append(this.changes.notices, notice);
  }

  send(message: Partial<Omit<OutboxMessage, 'id'>>): void {
    this.journal.assign<Workflow, 'lastMessageId'>(this, 'lastMessageId', this.lastMessageId + 1);
    this.outbox.put(OutboxMessage.create({ id: this.lastMessageId, ...message }));
  }

  /** Puts another run, or none, in the place of the current one, which must have closed. */
  replaceRun(next: Run | undefined): void {
    if (this.run !== undefined) {
      this.journal.put(this.pastRuns, this.run.info.runId, this.run.view());
      this.run.dropItems();
    }
    this.journal.assign<Workflow, 'run'>(this, 'run', next);
    this.touch();
  }

  /** The run with this id, or the current one if the id is empty. An earlier run must have been read beforehand. */
  findRun(runId: string): RunView | undefined {
    return this.currentRun(runId) ?? this.pastRuns.get(runId);
  }

  requireRun(runId: string): RunView {
    const run = this.findRun(runId);
    if (run === undefined) throw this.runNotFound(runId);
    return run;
  }

  /** The current run, if it has this id or the id is empty. */
  currentRun(runId: string): Run | undefined {
    return runId === '' || runId === this.run?.info.runId ? this.run : undefined;
  }

  requireOpenRun(runId: string): Run {
    const run = this.currentRun(runId);
    if (run?.isOpen) return run;
    if (this.run === undefined) throw this.runNotFound(runId);
    throw notFound(RUN_HAS_CLOSED);
  }

  runNotFound(runId: string): ServiceError {
    return notFound(`workflow not found: there is no ${this.#name(runId)} in ${quote(this.context.namespace.name)}.`);
  }

  /** Hands over what has been decided, which can then no longer be undone. */
  takeChanges(): Changes {
    const { changes } = this;
    this.changes = new Changes();
    this.journal.clear();
    this.pastRuns.clear();
    this.receipts.fetched.clear();
    return changes;
  }

  #name(runId: string): string {
    return runId === '' ? `workflow ${quote(this.id)}` : `run ${runId} of workflow ${quote(this.id)}`;
  }
}
