import type { CallOptions, RawClient } from '../../proto/client.ts';
import type { Init } from '../../proto/codec.ts';
import type { Command, HistoryEvent, Payloads, WorkflowService } from '../../proto/generated/api.ts';

export const IDENTITY = `${process.pid}@bench`;

// Every call has a deadline, as in the official SDKs.
export const CALL: CallOptions = { deadlineMs: 30_000 };
export const LONG_POLL: CallOptions = { deadlineMs: 70_000 };

export interface Session {
  readonly client: RawClient<WorkflowService>;
  readonly namespace: string;
  readonly taskQueue: string;
}

/** A kind of workflow: the client's part, the worker's part, and the work that no server could avoid. */
export interface Workload {
  readonly name: string;
  readonly floor: {
    readonly rpcs: number;
    /** For each transition, the size of the events that it appends. */
    readonly appendBytes: readonly number[];
  };
  /** Starts a workflow, waits for its end, and throws unless it ended as it should. */
  runWorkflow(session: Session): Promise<void>;
  /** Answers a workflow task, given the whole history. */
  decide(events: readonly HistoryEvent[], session: Session): Init<Command>[];
  runActivity(input: Payloads | undefined): Init<Payloads>;
}
