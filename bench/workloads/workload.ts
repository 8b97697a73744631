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
  /** How many runs a sticky worker remembers, if not enough for all that are in flight. */
  readonly maxCachedRuns?: number;
  /** Collects the ids of workflows that had a workflow task time out. Without it, the first of them is an error. */
  readonly delayedWorkflows?: Set<string>;
}

/** A kind of workflow, and the client's part in it. */
interface WorkloadBase {
  readonly name: string;
  /** Starts a workflow, waits for its end, and throws unless it ended as it should. */
  runWorkflow(session: Session): Promise<void>;
  /** How many are in flight when its CPU is judged, if not the usual number. */
  readonly busyInFlight?: number;
}

/** A workload whose worker keeps nothing, so that its calls are fixed and have a floor. */
export interface Workload extends WorkloadBase {
  /** The work that no server could avoid. */
  readonly floor: {
    readonly rpcs: number;
    /** For each transition, the size of the events that it appends. */
    readonly appendBytes: readonly number[];
  };
  /** Answers a workflow task, given the whole history. */
  decide(events: readonly HistoryEvent[], session: Session): Init<Command>[];
  runActivity(input: Payloads | undefined): Init<Payloads>;
}

/** A workload whose worker caches runs and polls a sticky queue, as an SDK's does. */
export interface StickyWorkload extends WorkloadBase {
  /** Roughly how many one-activity workflows make as many calls as one of these. Only the warm-up uses it. */
  readonly weight: number;
  createRun(start: RunStart): RunCode;
  /** Without it, the worker polls no activity queue. */
  runActivity?(input: Payloads | undefined): Init<Payloads>;
}

export type AnyWorkload = Workload | StickyWorkload;

export interface RunStart {
  readonly workflowId: string;
  readonly workflowType: string;
  readonly taskQueue: string;
  readonly input: string;
}

/** The code of one run. Its state comes from events alone, so replaying a history rebuilds it. */
export interface RunCode {
  apply(event: HistoryEvent): void;
  /** The commands that the events so far call for. */
  decide(): Init<Command>[];
  answerQuery?(): string;
  /** The update's outcome. Its effect on the state comes later, with the event of its acceptance. */
  answerUpdate?(input: string): string;
}
