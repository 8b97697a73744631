import {
  PollActivityTaskQueueResponse,
  type RecordActivityTaskHeartbeatResponse,
} from '../../../proto/generated/api.ts';
import { Cancellation } from '../../activity/cancellation.ts';
import type { Info } from '../../activity/info.ts';
import { after, type CancelTimer } from '../../activity/timers.ts';
import { ApplicationFailure, type CancelledFailure } from '../../common/failures.ts';
import { decodePayloadsIn } from '../../wire/payload-codecs.ts';
import { activityLogAttributes } from './attempt.ts';
import { type HeartbeatListener, Heartbeats } from './heartbeats.ts';
import type { ActivityHost } from './host.ts';
import { describeError, type Ending, failedInWorker, invokeActivity, unreadableFailure } from './invoke.ts';
import { Reporter } from './reports.ts';
import { infoOfTask } from './task-info.ts';

/** The server's clock for an attempt starts before ours, so it has given up by the time that we do. */
const START_TO_CLOSE_SLACK_MS = 500;
/** Longer, because a heartbeat that is slow to be answered may well have arrived in time. */
const HEARTBEAT_SLACK_MS = 5000;

/** One attempt that the server has handed to this worker, from its arrival to the report of how it ended. */
export class ActivityTask implements HeartbeatListener {
  readonly #host: ActivityHost;
  readonly #task: PollActivityTaskQueueResponse;
  readonly #info: Info;
  readonly #cancellation = new Cancellation();
  readonly #deadlineAtMs: number;
  #lastHeardAtMs = performance.now();
  #heartbeats: Heartbeats | undefined;
  #cancelWatch: CancelTimer | undefined;
  #heartbeatFailure: ApplicationFailure | undefined;
  #isCancelRequested = false;
  #isForgotten = false;
  #hasEnded = false;

  constructor(host: ActivityHost, task: PollActivityTaskQueueResponse) {
    this.#host = host;
    this.#task = task;
    this.#info = infoOfTask(task, host.options);
    const timeoutMs = this.#info.startToCloseTimeoutMs || this.#info.scheduleToCloseTimeoutMs || Infinity;
    this.#deadlineAtMs = performance.now() + timeoutMs;
  }

  get hasHeartbeats(): boolean {
    return this.#heartbeats !== undefined;
  }

  /** Never rejects. */
  async run(): Promise<void> {
    try {
      this.#watchTimeouts();
      const ending = await this.#invoke().finally(() => this.stopTimers());
      if (!this.#isForgotten) await this.#report(ending);
    } catch (error) {
      const message = "The activity's outcome could not be reported; the attempt will time out";
      this.#host.logger.error(message, { ...activityLogAttributes(this.#info), error });
    }
  }

  cancelForShutdown(): void {
    this.#cancellation.cancel('WORKER_SHUTDOWN');
  }

  async flushHeartbeat(): Promise<void> {
    await this.#heartbeats?.flush();
  }

  stopTimers(): void {
    this.#hasEnded = true;
    this.#cancelWatch?.();
    this.#heartbeats?.close();
  }

  answered({
    cancelRequested,
    activityPaused: paused,
    activityReset: reset,
  }: RecordActivityTaskHeartbeatResponse): void {
    this.#lastHeardAtMs = performance.now();
    this.#isCancelRequested ||= cancelRequested;
    if (this.#hasEnded) return;
    if (cancelRequested) this.#cancellation.cancel('CANCELLED', { cancelRequested, paused, reset });
    else if (reset) this.#cancellation.cancel('RESET', { paused, reset });
    else if (paused) this.#cancellation.cancel('PAUSED');
  }

  notFound(): void {
    // A heartbeat that the final report overtook gets this answer too.
    if (!this.#hasEnded) this.#cancellation.cancel('NOT_FOUND');
    this.#isForgotten = true;
  }

  refused(error: unknown): void {
    if (this.#hasEnded) return;
    const message = `The heartbeat details of ${this.#info.activityType} could not be sent: ${describeError(error)}.`;
    this.#heartbeatFailure ??= failedInWorker(
      this.#host,
      this.#info,
      ApplicationFailure.retryable(message, 'PayloadConverterError'),
    ).error;
    this.#cancellation.cancel('HEARTBEAT_DETAILS_CONVERSION_FAILED');
  }

  async #invoke(): Promise<Ending> {
    const { payloadCodecs, payloadConverter } = this.#host.dataConverter;
    let info = this.#info;
    let task: PollActivityTaskQueueResponse;
    try {
      task = await decodePayloadsIn(PollActivityTaskQueueResponse, this.#task, payloadCodecs);
      const [details] = task.heartbeatDetails?.payloads ?? [];
      if (details !== undefined) info = { ...info, heartbeatDetails: payloadConverter.fromPayload(details) };
    } catch (error) {
      const what = `The arguments or heartbeat details of ${info.activityType}`;
      return failedInWorker(this.#host, info, unreadableFailure(what, error));
    }
    return await invokeActivity(this.#host, {
      info,
      input: task.input?.payloads,
      headers: task.header?.fields ?? {},
      cancellation: this.#cancellation,
      heartbeat: (details) => this.#heartbeat(details),
    });
  }

  #heartbeat(details: unknown): void {
    if (this.#hasEnded) return;
    try {
      // Converted now: by the time it is sent, the activity may have changed the object to claim work not yet done.
      const payload = this.#host.dataConverter.payloadConverter.toPayload(details);
      this.#heartbeats ??= new Heartbeats(this.#host, this.#info, this.#deadlineAtMs, this);
      this.#heartbeats.record({ payloads: [payload] });
    } catch (error) {
      this.refused(error);
    }
  }

  /** Stops an attempt that the server has given up on, even if it sends no heartbeat or cannot reach the server. */
  #watchTimeouts(): void {
    const { heartbeatTimeoutMs } = this.#info;
    const silentAtMs = heartbeatTimeoutMs ? this.#lastHeardAtMs + heartbeatTimeoutMs + HEARTBEAT_SLACK_MS : Infinity;
    const remainingMs = Math.min(this.#deadlineAtMs + START_TO_CLOSE_SLACK_MS, silentAtMs) - performance.now();
    if (remainingMs > 0) this.#cancelWatch = after(remainingMs, () => this.#watchTimeouts());
    else this.#cancellation.cancel('TIMED_OUT', { timedOut: true, notFound: true });
  }

  async #report(ending: Ending): Promise<void> {
    const reporter = new Reporter(this.#host, this.#info, this.#deadlineAtMs);
    switch (ending.kind) {
      case 'completed':
        return await reporter.completed(ending.result, this.#heartbeats?.unconfirmed);
      case 'failed':
        return await reporter.failed(ending.error, this.#heartbeats?.unconfirmed);
      case 'cancelled':
        return await this.#reportCancellation(reporter, ending.error);
      case 'completesAsync':
        return await this.flushHeartbeat();
    }
  }

  async #reportCancellation(reporter: Reporter, error: CancelledFailure): Promise<void> {
    if (this.#isCancelRequested) return await reporter.cancelled(error);
    // The server accepts a cancellation only if the workflow asked for one. Any other is a failure, to be retried.
    const failure = this.#heartbeatFailure ?? interruptionFailure(this.#cancellation);
    if (failure !== undefined) await reporter.failed(failure, this.#heartbeats?.unconfirmed);
  }
}

/** Nothing for a timeout, which the server records itself. */
function interruptionFailure({ reason }: Cancellation): ApplicationFailure | undefined {
  switch (reason) {
    case 'WORKER_SHUTDOWN':
      return ApplicationFailure.retryable('The worker shut down before the activity had finished.', 'WorkerShutdown');
    case 'PAUSED':
      return ApplicationFailure.retryable('Activity paused', 'ActivityPause');
    case 'RESET':
      return ApplicationFailure.retryable('Activity reset', 'ActivityReset');
    default:
      return undefined;
  }
}
