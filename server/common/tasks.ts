// The contract between history, which has tasks, and matching, which has the workers that wait for them. The two may be
// on different nodes, so all but a claim is plain data.
import type { Priority, TaskQueueType } from '../../proto/generated/api.ts';

export interface QueueName {
  readonly namespaceId: string;
  readonly type: TaskQueueType;
  readonly name: string;
  readonly sticky: boolean;
}

/** The response to a poll, encoded. */
export type TaskReply = Uint8Array;

/** The worker that a task is started for. */
export interface Taker {
  readonly queue: QueueName;
  readonly identity: string;
}

/** A waiting poll, set aside for one task. Whoever holds it must call one of its two methods. */
export interface Claim extends Taker {
  deliver(reply: TaskReply): void;
  /** Lets the poll go on waiting. */
  release(): void;
}

export interface TaskAddress {
  readonly workflowKey: string;
  readonly taskId: number;
  /** Set for a query that is a task of its own. */
  readonly queryId?: string;
}

/** When a task's turn comes in its queue. */
export interface Turn {
  readonly priority: number;
  readonly pass: number;
}

/** Where a task stands in its queue. Tasks leave in the order of priority, pass, workflow and id. */
export interface TaskPosition extends Turn, TaskAddress {}

export interface TaskRow extends TaskPosition {
  readonly queueKey: string;
  readonly fairnessKey: string;
  readonly createdMs: number;
}

export interface NewTask {
  readonly priority: Priority | undefined;
  /** False for a task that times out and is replaced if it is lost. */
  readonly needsRow: boolean;
}

export type Placement =
  | { readonly kind: 'matched'; readonly claim: Claim }
  /** The task is offered once its row has been committed. */
  | { readonly kind: 'stored'; readonly turn: Turn }
  | { readonly kind: 'inMemory' }
  /** The worker of a sticky queue is gone. */
  | { readonly kind: 'unpolled' };

/** Matching, as history sees it. An offer that is out of date when its turn comes does no harm. */
export interface TaskSink {
  place(queue: QueueName, task: NewTask): Promise<Placement>;
  offerStored(queue: QueueName, task: TaskPosition): void;
  offerInMemory(queue: QueueName, task: TaskAddress, lifetimeMs: number): void;
}

/** History, as matching sees it. */
export interface TaskStarter {
  /** Resolves to undefined unless the task is still waiting. Only for a workflow that this node holds. */
  startTask(task: TaskAddress, taker: Taker): Promise<TaskReply | undefined>;
  /** For a task that has certainly reached no worker. */
  returnTask(queue: QueueName, reply: TaskReply): void;
}
