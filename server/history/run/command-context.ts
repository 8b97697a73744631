import type { Command, Payload, WorkflowTaskFailedCause } from '../../../proto/generated/api.ts';
import { invalidArgument, quote, ServiceError } from '../../common/errors.ts';
import { type Limits, limitFlag } from '../../common/limits.ts';
import { appendEncodedEvent, encodeEvent, type NewEvent } from './events.ts';
import type { Run } from './run.ts';

/** Fails the workflow task. The run stays as it was, so that a mended worker can rescue it. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
  readonly failedCause: WorkflowTaskFailedCause;

  constructor(failedCause: WorkflowTaskFailedCause, message: string) {
    super(message);
    this.failedCause = failedCause;
  }
}

/** Runs checks that were written for requests, and turns what they throw into a failure of the task. */
export function failingTaskWith<T>(cause: WorkflowTaskFailedCause, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof ServiceError ? new CommandError(cause, error.message) : error;
  }
}

/** What the commands of one completed task share. */
export interface Completion {
  readonly run: Run;
  readonly completedEventId: number;
  readonly identity: string;
  /** Buffered events up to this id arrived while the worker held the task, so it has not seen them. */
  readonly lastUnseenBufferId: number;
  readonly eagerActivityIds: number[];
  readonly startedChildIds: Set<string>;
  readonly memoUpserts: Map<string, Payload>;
}

export interface CommandContext extends Completion {
  readonly command: Command;
}

export function appendCommandEvent({ run, command }: CommandContext, event: NewEvent): { id: number; bytes: Buffer } {
  const { userMetadata, eventGroupMarkers } = command;
  const bytes = encodeEvent({ userMetadata, eventGroupMarkers, ...event }, run.state.nextEventId, run.context.nowMs);
  return { id: appendEncodedEvent(run, bytes), bytes };
}

export function checkPendingLimit(
  run: Run,
  pending: number,
  limit: keyof Limits,
  cause: WorkflowTaskFailedCause,
): void {
  if (pending < run.context.limits[limit]) return;
  throw new CommandError(
    cause,
    `${pending} are pending already, which is the limit. Wait for some to finish, or raise ${limitFlag(limit)}.`,
  );
}

export function checkSameNamespace(run: Run, namespace: string): void {
  const own = run.context.namespace.name;
  if (namespace === '' || namespace === own) return;
  throw invalidArgument(`namespace is ${quote(namespace)}, but a workflow in ${quote(own)} can reach only its own.`);
}
