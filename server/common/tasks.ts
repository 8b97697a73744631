// The contract between history, which has tasks, and matching, which has the workers that wait for them.
import type { Init } from '../../proto/codec.ts';
import type {
  PollActivityTaskQueueResponse,
  PollWorkflowTaskQueueResponse,
  Priority,
  TaskQueueType,
} from '../../proto/generated/api.ts';

export interface QueueName {
  readonly namespaceId: string;
  readonly type: TaskQueueType;
  readonly name: string;
  readonly sticky: boolean;
}

export type TaskReply = Init<PollWorkflowTaskQueueResponse> | Init<PollActivityTaskQueueResponse>;

/** A waiting poll, set aside for one task. Whoever holds it must call one of its two methods. */
export interface Claim {
  readonly queue: QueueName;
  readonly identity: string;
  /** Returns false if the poller has hung up. */
  deliver(reply: TaskReply): boolean;
  /** Lets the poll go on waiting. */
  release(): void;
}

/** Where a task stands in its queue. Tasks leave in the order of these four fields. */
export interface TaskPosition {
  readonly priority: number;
  readonly pass: number;
  readonly workflowKey: string;
  readonly taskId: number;
}

export interface TaskRow extends TaskPosition {
  readonly queueKey: string;
  readonly fairnessKey: string;
  readonly createdMs: number;
}

/** A task with no row in the backlog. */
export interface MemoryTask {
  readonly expiresAtMs: number;
  start(claim: Claim): void;
}

export interface QueueForTasks {
  /** A waiting poll, unless other tasks are ahead. */
  claim(): Claim | undefined;
  /** Gives a task its place in the backlog. It is offered once its row has been committed. */
  place(workflowKey: string, taskId: number, priority: Priority | undefined): TaskRow;
  offerStored(task: TaskPosition): void;
  /** Returns a function that withdraws the task. */
  offerInMemory(task: MemoryTask): () => void;
}

/** Matching, as history sees it. */
export interface TaskSink {
  queue(name: QueueName): Promise<QueueForTasks>;
  hasRecentPoller(name: QueueName): boolean;
}

/** History, as matching sees it. */
export interface TaskStarter {
  /** Starts the task for the claimed poll if it is still waiting. Settles the claim, even if it rejects. */
  startTask(workflowKey: string, taskId: number, claim: Claim): Promise<void>;
}
