// The messages between a worker and the thread that runs its workflows.
import type { Init } from '../../../../proto/codec.ts';
import type { Command, Message, WorkflowQueryResult } from '../../../../proto/generated/api.ts';
import type { LogLevel } from '../../../common/logger.ts';
import type { SearchAttributePair } from '../../../common/search-attributes.ts';
import type { LocalResult, LocalWork } from '../../../core/local-activities.ts';
import type { WorkflowInfo } from '../../../workflow/info-types.ts';
import type { RunIdentity } from '../../../workflow/runtime/facts.ts';
import type { ConsoleMethod } from '../../../workflow/runtime/host.ts';
import type { TaskFailure } from '../../../workflow/runtime/task-failures.ts';

/** Places in an array that both threads see, from which the worker can tell that the other is stuck, and on what. */
export const BUSY_WITH = 0;
export const PROGRESS = 1;

export interface SandboxSettings {
  readonly code: string;
  /** By `sink.method`, whether it is called in replay. */
  readonly sinks: ReadonlyMap<string, boolean>;
  readonly failureErrorNames: Readonly<Record<string, readonly string[]>>;
}

/** `run` is a number that the worker gives to each copy of a run that it loads. */
export type Request =
  | { readonly kind: 'load'; readonly settings: SandboxSettings }
  | {
      readonly kind: 'task' | 'query' | 'replay';
      readonly run: number;
      readonly identity: RunIdentity;
      /** An encoded PollWorkflowTaskQueueResponse, with all the events that the run lacks. */
      readonly task: Uint8Array;
    }
  | { readonly kind: 'localResult'; readonly run: number; readonly result: LocalResult }
  /** Ends the task although local activities are still running. */
  | { readonly kind: 'pause'; readonly run: number };

export type Notice =
  | { readonly kind: 'drop'; readonly run: number }
  | { readonly kind: 'rewind'; readonly run: number; readonly eventId: number };

export interface Decided {
  readonly kind: 'decided';
  readonly commands: readonly Init<Command>[];
  readonly messages: readonly Init<Message>[];
  readonly queryResults: Readonly<Record<string, Init<WorkflowQueryResult>>>;
  readonly localWork: LocalWork;
  /** The thread has dropped a run that is closed. */
  readonly next: 'closed' | 'localActivities' | 'idle';
}

export interface Waiting {
  readonly kind: 'waiting';
  readonly localWork: LocalWork;
  readonly taskTimeoutMs: number;
}

/** The thread has dropped the run. */
export interface Failed extends TaskFailure {
  readonly kind: 'failed';
}

export interface Answered {
  readonly kind: 'answered';
  readonly result: Init<WorkflowQueryResult>;
}

export type Outcome = Decided | Waiting | Failed | Answered | { readonly kind: 'done' };

/** A `WorkflowInfo` without the functions and classes that cannot be cloned. */
export type PlainInfo = Omit<WorkflowInfo, 'unsafe' | 'typedSearchAttributes'> & {
  readonly attributePairs: SearchAttributePair[];
  readonly isReplaying: boolean;
};

export type Output =
  | {
      readonly kind: 'log';
      readonly level: LogLevel;
      readonly message: string;
      readonly attributes: Record<string, unknown>;
    }
  | { readonly kind: 'print'; readonly method: ConsoleMethod; readonly text: string }
  | {
      readonly kind: 'sink';
      readonly sink: string;
      readonly method: string;
      readonly args: unknown[];
      readonly info: PlainInfo;
    };

export type ToThread = { readonly id: number; readonly request: Request } | Notice;

export interface FromThread {
  readonly id: number;
  readonly outcome: Outcome;
  readonly outputs: readonly Output[];
}
