import { type UpdateRequest, WorkflowExecutionStatus, type WorkflowQuery } from '../../../proto/generated/api.ts';
import {
  ItemKind,
  PendingActivity,
  PendingChild,
  PendingRequest,
  PendingTimer,
  PendingUpdate,
  Properties,
  type RunInfo,
  RunState,
  StoredEvent,
} from '../../../proto/generated/records.ts';
import { DeadlineQueue } from './deadline-queue.ts';
import { eventOf, ItemSet, type ItemType } from './item-set.ts';
import type { Context, Workflow } from './workflow.ts';

/** What can be known of any run, current or past. */
export interface RunView {
  readonly info: RunInfo;
  readonly state: RunState;
  readonly properties: Properties;
}

export interface AdmittedUpdate {
  readonly request: UpdateRequest;
  readonly sent: boolean;
  /** Grows with each arrival. The map's own order does not survive an undo. */
  readonly position: number;
}

/** The id of the only item in a set that holds one. */
export const SOLE_ITEM = 0;

const NO_PROPERTIES = Properties.create();

const ACTIVITIES: ItemType<PendingActivity> = {
  kind: ItemKind.Activity,
  codec: PendingActivity,
  nameOf: (activity) => activity.activityId,
};
const TIMERS: ItemType<PendingTimer> = { kind: ItemKind.Timer, codec: PendingTimer, nameOf: (timer) => timer.timerId };
const UPDATES: ItemType<PendingUpdate> = {
  kind: ItemKind.Update,
  codec: PendingUpdate,
  nameOf: (update) => update.updateId,
};
const CHILDREN: ItemType<PendingChild> = { kind: ItemKind.Child, codec: PendingChild };
const SIGNALS: ItemType<PendingRequest> = { kind: ItemKind.OutgoingSignal, codec: PendingRequest };
const CANCELS: ItemType<PendingRequest> = { kind: ItemKind.OutgoingCancel, codec: PendingRequest };
const BUFFERED: ItemType<StoredEvent> = { kind: ItemKind.BufferedEvent, codec: StoredEvent, eventOf };
const PROPERTIES: ItemType<Properties> = { kind: ItemKind.Properties, codec: Properties };
const TEMPLATE: ItemType<StoredEvent> = { kind: ItemKind.RepeatTemplate, codec: StoredEvent, eventOf };

/** The state of a workflow's current run. The rules that change it are in the files beside this one, by subject. */
export class Run implements RunView {
  readonly workflow: Workflow;
  readonly info: RunInfo;
  state: RunState;

  readonly deadlines: DeadlineQueue = new DeadlineQueue(this);
  readonly activities: ItemSet<PendingActivity>;
  readonly timers: ItemSet<PendingTimer>;
  readonly updates: ItemSet<PendingUpdate>;
  readonly children: ItemSet<PendingChild>;
  readonly outgoingSignals: ItemSet<PendingRequest>;
  readonly outgoingCancels: ItemSet<PendingRequest>;
  readonly buffered: ItemSet<StoredEvent>;
  /** The Started event, kept only by runs that may be retried or have a cron schedule. */
  readonly repeatTemplate: ItemSet<StoredEvent>;
  readonly #properties: ItemSet<Properties>;

  // These two live in memory only. If they are lost, the calls that wait on them ask again.
  readonly admittedUpdates = new Map<string, AdmittedUpdate>();
  readonly waitingQueries = new Map<string, WorkflowQuery>();

  constructor(workflow: Workflow, info: RunInfo, state: RunState) {
    this.workflow = workflow;
    this.info = info;
    this.state = state;
    this.activities = new ItemSet(workflow, ACTIVITIES, (activity) => this.deadlines.addActivity(activity));
    this.timers = new ItemSet(workflow, TIMERS, (timer) => this.deadlines.addTimer(timer));
    this.updates = new ItemSet(workflow, UPDATES);
    this.children = new ItemSet(workflow, CHILDREN);
    this.outgoingSignals = new ItemSet(workflow, SIGNALS);
    this.outgoingCancels = new ItemSet(workflow, CANCELS);
    this.buffered = new ItemSet(workflow, BUFFERED);
    this.repeatTemplate = new ItemSet(workflow, TEMPLATE);
    this.#properties = new ItemSet(workflow, PROPERTIES);
  }

  get context(): Context {
    return this.workflow.context;
  }

  get isOpen(): boolean {
    return this.state.status === WorkflowExecutionStatus.Running;
  }

  get properties(): Properties {
    return this.#properties.get(SOLE_ITEM) ?? NO_PROPERTIES;
  }

  set(patch: Partial<RunState>): void {
    this.setInMemory(patch);
    this.workflow.touch();
  }

  /** For changes that are not worth a commit of their own. */
  setInMemory(patch: Partial<RunState>): void {
    this.workflow.journal.assign<Run, 'state'>(this, 'state', Object.assign(RunState.create(this.state), patch));
  }

  setProperties(patch: Partial<Properties>): void {
    this.#properties.put(Object.assign(Properties.create(this.properties), patch));
  }

  view(): RunView {
    return { info: this.info, state: this.state, properties: this.properties };
  }

  /** The run that first recorded an event: this one, unless a reset copied it from another. */
  originOf(eventId: number): string {
    return this.info.ancestors.find((ancestor) => eventId <= ancestor.lastEventId)?.runId ?? this.info.runId;
  }

  /** Forgets all that the run was waiting for. */
  dropPendingItems(): void {
    for (const items of this.#pendingSets()) items.clear();
  }

  dropItems(): void {
    this.dropPendingItems();
    this.#properties.clear();
  }

  restoreItem(kind: ItemKind, id: number, data: Uint8Array): void {
    const items = [...this.#pendingSets(), this.#properties].find((candidate) => candidate.type.kind === kind);
    if (items === undefined) throw new Error(`Workflow ${this.workflow.id} holds an item of unknown kind ${kind}.`);
    items.restore(id, data);
  }

  #pendingSets(): { type: { kind: ItemKind }; clear(): void; restore(id: number, data: Uint8Array): void }[] {
    return [
      this.activities,
      this.timers,
      this.updates,
      this.children,
      this.outgoingSignals,
      this.outgoingCancels,
      this.buffered,
      this.repeatTemplate,
    ];
  }
}
