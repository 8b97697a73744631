// One attempt of a cross-namespace activity: it heartbeats while it waits, and decides what a cancellation means.
import type { Duration } from '@bufbuild/protobuf/wkt';
import { Context } from '../../../activity/index.ts';
import { withIdempotencyKey } from '../../../client/request-ids.ts';
import { ApplicationFailure, WorkflowNotFoundError } from '../../../common/index.ts';
import type { WorkflowRun } from '../../client/types.ts';
import { readClosePolicy, readDuration } from '../wire-options.ts';
import { isOrphaned } from './caller-state.ts';
import type { Remote } from './remote.ts';

const HEARTBEAT_INTERVAL_MS = 30_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const TIME_TO_CLOSE_MS = 60_000;

type Closable = Pick<WorkflowRun<unknown>, 'cancel' | 'terminate'>;

export class Attempt {
  readonly #context = Context.current();
  #details: unknown = this.#context.info.heartbeatDetails;
  #timer: NodeJS.Timeout | undefined;
  #close: (() => Promise<void>) | undefined;

  constructor(
    readonly remote: Remote,
    private readonly convertError: (error: unknown) => unknown,
  ) {}

  /** What this attempt or an earlier one last recorded. */
  get details(): unknown {
    return this.#details;
  }

  /** The same in all attempts of one call, and in no other call. */
  get key(): string {
    const { workflowExecution, activityId } = this.#context.info;
    return `${workflowExecution.runId}/${activityId}`;
  }

  record(details: unknown): void {
    this.#details = details;
    this.#context.heartbeat(details);
  }

  heartbeatEvery(interval: Duration | undefined): void {
    const { heartbeatTimeoutMs = 0 } = this.#context.info;
    const intervalMs = readDuration(interval) ?? (heartbeatTimeoutMs / 2 || HEARTBEAT_INTERVAL_MS);
    this.#timer = setInterval(() => this.record(this.#details), Math.min(intervalMs, LONGEST_TIMER_MS));
  }

  /** `find` is called, and its run closed, only if the caller gives the call up. */
  obey(closePolicy: number, find: () => Promise<Closable>): void {
    const policy = readClosePolicy(closePolicy);
    const { namespace, workflowExecution } = this.#context.info;
    const reason = `Its caller, ${workflowExecution.workflowId} in the namespace ${namespace}, cancelled the call or closed.`;
    if (policy === 'REQUEST_CANCEL') this.#close = async () => (await find()).cancel();
    if (policy === 'TERMINATE') this.#close = async () => (await find()).terminate(reason);
  }

  async run(work: () => Promise<unknown>): Promise<unknown> {
    const { cancellationSignal, cancelled } = this.#context;
    try {
      // The race is for a fake client, which no signal stops.
      return await Promise.race([this.#call(cancellationSignal, work), cancelled]);
    } catch (error) {
      throw cancellationSignal.aborted ? await this.#giveUp() : this.#converted(error);
    } finally {
      clearInterval(this.#timer);
    }
  }

  #call(signal: AbortSignal, work: () => Promise<unknown>): Promise<unknown> {
    return withIdempotencyKey(this.key, () => this.remote.until(signal, work));
  }

  /** Resolves to the error that the attempt ends with. */
  async #giveUp(): Promise<unknown> {
    const context = this.#context;
    const { workerShutdown, cancelRequested, notFound, timedOut } = context.cancellationDetails ?? {};
    if (workerShutdown) {
      const message = 'The worker stopped during a cross-namespace call. The next attempt takes it over.';
      return ApplicationFailure.retryable(message, 'WorkerStopped');
    }
    const cancellation: unknown = context.cancellationSignal.reason;
    if (this.#close === undefined) return cancellation;
    const isGivenUp = cancelRequested || (notFound && !timedOut && (await isOrphaned(context)));
    try {
      if (isGivenUp) await this.#call(AbortSignal.timeout(TIME_TO_CLOSE_MS), this.#close);
      return cancellation;
    } catch (error) {
      // A target that has closed, or never started, needs nothing.
      return error instanceof WorkflowNotFoundError ? cancellation : this.#converted(error);
    }
  }

  #converted(error: unknown): unknown {
    return this.convertError(error) ?? error;
  }
}
