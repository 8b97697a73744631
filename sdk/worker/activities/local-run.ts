import type { Init } from '../../../proto/codec.ts';
import { type Failure, type Payload, type RetryPolicy, TimeoutType } from '../../../proto/generated/api.ts';
import { Cancellation } from '../../activity/cancellation.ts';
import type { Info } from '../../activity/info.ts';
import { offAbort, onAbort } from '../../client/abort.ts';
import { ApplicationFailure, CancelledFailure } from '../../common/failures.ts';
import { fromWireRetryPolicy } from '../../common/retry-policy.ts';
import type { Slots } from '../slots.ts';
import { waitUnlessAborted, within } from '../waits.ts';
import type { LocalActivityOutcome, LocalActivityRequest } from '../workflows/ports.ts';
import type { ActivityHost } from './host.ts';
import { type Ending, failedInWorker, invokeActivity, tooLargeFailure, toWireFailure } from './invoke.ts';
import { retryDelayMs, withRetryDefaults } from './local-retries.ts';

const NO_ASYNC_COMPLETION = 'A local activity cannot be completed from outside. Call it through `proxyActivities`.';

/** The attempts of one local activity. Shutdown never cancels one: its workflow task waits for it. */
export class LocalRun {
  readonly #host: ActivityHost;
  readonly #slots: Slots;
  readonly #request: LocalActivityRequest;
  readonly #cancel: AbortSignal;
  readonly #retryPolicy: RetryPolicy;
  readonly #closesAtMs: number;
  #attempt: number;
  #lastFailure: Init<Failure> | undefined;

  constructor(host: ActivityHost, slots: Slots, request: LocalActivityRequest, cancel: AbortSignal) {
    this.#host = host;
    this.#slots = slots;
    this.#request = request;
    this.#cancel = cancel;
    this.#retryPolicy = withRetryDefaults(request.retryPolicy);
    this.#attempt = Math.max(request.attempt, 1);
    const spentMs = Math.max(Date.now() - request.firstScheduledAtMs, 0);
    this.#closesAtMs = performance.now() + (request.scheduleToCloseMs || Infinity) - spentMs;
  }

  async run(): Promise<LocalActivityOutcome> {
    for (; ; this.#attempt++) {
      const outcome = await this.#attemptInSlot();
      if (outcome.kind !== 'failed') return outcome;
      const delayMs = retryDelayMs(this.#retryPolicy, this.#attempt, outcome.failure);
      if (delayMs === undefined) return outcome;
      const interruption = await this.#backOff(delayMs, outcome.failure);
      if (interruption !== undefined) return interruption;
    }
  }

  /** Resolves to undefined when it is time for the next attempt. */
  async #backOff(delayMs: number, failure: Init<Failure>): Promise<LocalActivityOutcome | undefined> {
    const { graceOver } = this.#host.shutdown;
    const attempt = this.#attempt;
    this.#lastFailure = failure;
    if (this.#cancel.aborted) return this.#cancelled();
    if (delayMs > this.#request.localRetryThresholdMs) return { kind: 'backoff', attempt, failure, backoffMs: delayMs };

    const dueAtMs = performance.now() + delayMs;
    // At least a turn of the event loop, or an activity that fails at once with no delay would freeze the worker.
    await waitUnlessAborted(Math.max(Math.min(delayMs, this.#remainingMs()), 1), this.#cancel, graceOver);
    if (this.#cancel.aborted) return this.#cancelled();
    // Retries could hold up the shutdown for ever. On the workflow's timer, another worker takes them over.
    if (graceOver.aborted) {
      return { kind: 'backoff', attempt, failure, backoffMs: Math.max(Math.ceil(dueAtMs - performance.now()), 1) };
    }
    return dueAtMs >= this.#closesAtMs ? this.#timedOut(TimeoutType.ScheduleToClose) : undefined;
  }

  async #attemptInSlot(): Promise<LocalActivityOutcome> {
    if (this.#cancel.aborted) return this.#cancelled();
    if (this.#remainingMs() <= 0) return this.#timedOut(TimeoutType.ScheduleToClose);
    const scheduledAtMs = Date.now();
    const interruption = this.#slots.tryAcquire() ? undefined : await this.#awaitSlot();
    if (interruption !== undefined) return interruption;
    try {
      return await this.#runAttempt(scheduledAtMs);
    } finally {
      this.#slots.release();
    }
  }

  /** Resolves to undefined once a slot is held. */
  async #awaitSlot(): Promise<LocalActivityOutcome | undefined> {
    const { limitMs, type } = this.#earlierLimit(this.#request.scheduleToStartMs, TimeoutType.ScheduleToStart);
    const leaveQueue = new AbortController();
    const acquired = this.#slots.acquire(leaveQueue.signal);
    await within(acquired, limitMs, this.#cancel, this.#host.shutdown.abandoned);
    leaveQueue.abort();
    if (await acquired) return undefined;
    return this.#cancel.aborted ? this.#cancelled() : this.#timedOut(type);
  }

  async #runAttempt(scheduledAtMs: number): Promise<LocalActivityOutcome> {
    const { input, headers, startToCloseMs } = this.#request;
    const { abandoned } = this.#host.shutdown;
    const { limitMs, type } = this.#earlierLimit(startToCloseMs, TimeoutType.StartToClose);
    const info = this.#info(scheduledAtMs);
    const cancellation = new Cancellation();
    const passOnCancel = (): void => cancellation.cancel('CANCELLED');
    onAbort(this.#cancel, passOnCancel);
    // No server waits for this attempt, so a heartbeat has nowhere to go.
    const running = invokeActivity(this.#host, { info, input, headers, cancellation, heartbeat: () => {} });
    const ending = await within(running, limitMs, abandoned);
    offAbort(this.#cancel, passOnCancel);
    if (ending !== undefined) return this.#outcomeOf(ending, info);
    cancellation.cancel(abandoned.aborted ? 'WORKER_SHUTDOWN' : 'TIMED_OUT');
    return this.#timedOut(type);
  }

  #outcomeOf(ending: Ending, info: Info): LocalActivityOutcome {
    const failWith = (error: ApplicationFailure): LocalActivityOutcome =>
      this.#outcomeOf(failedInWorker(this.#host, info, error), info);
    if (ending.kind === 'completesAsync') {
      return failWith(ApplicationFailure.nonRetryable(NO_ASYNC_COMPLETION, 'CompleteAsyncError'));
    }
    if (ending.kind !== 'completed') {
      return { kind: ending.kind, attempt: this.#attempt, failure: toWireFailure(this.#host, ending.error) };
    }
    const tooLarge = this.#checkSize(ending.result, info);
    return tooLarge ? failWith(tooLarge) : { kind: 'completed', attempt: this.#attempt, result: ending.result };
  }

  /** The server would refuse the whole workflow task. With codecs, the size that it will see is not known here. */
  #checkSize({ data }: Init<Payload>, info: Info): ApplicationFailure | undefined {
    const { payloadLimitBytes, dataConverter } = this.#host;
    if (data === undefined || data.length <= payloadLimitBytes || dataConverter.payloadCodecs.length > 0)
      return undefined;
    return tooLargeFailure(info, data.length, `the server's limit of ${payloadLimitBytes}`);
  }

  #remainingMs(): number {
    return this.#closesAtMs - performance.now();
  }

  /** A step's own timeout, unless that of the whole activity comes first. */
  #earlierLimit(ownMs: number | undefined, ownType: TimeoutType): { limitMs: number; type: TimeoutType } {
    const remainingMs = this.#remainingMs();
    if (ownMs && ownMs < remainingMs) return { limitMs: ownMs, type: ownType };
    return { limitMs: remainingMs, type: TimeoutType.ScheduleToClose };
  }

  #timedOut(timeoutType: TimeoutType): LocalActivityOutcome {
    // Only a final timeout names the failure before it. Otherwise the chain would grow with every attempt.
    const cause = timeoutType === TimeoutType.StartToClose ? undefined : this.#lastFailure;
    const failure = { message: 'Activity timed out', timeoutFailureInfo: { timeoutType }, cause };
    return { kind: 'failed', attempt: this.#attempt, failure };
  }

  #cancelled(): LocalActivityOutcome {
    const failure = toWireFailure(this.#host, new CancelledFailure('Activity cancelled'));
    return { kind: 'cancelled', attempt: this.#attempt, failure };
  }

  #info(scheduledAtMs: number): Info {
    const { namespace, taskQueue } = this.#host.options;
    const { workflowId, runId, workflowType, activityId, activityType, ...request } = this.#request;
    const taskToken = Buffer.from(`local/${runId}/${activityId}/${this.#attempt}`);
    return {
      taskToken,
      base64TaskToken: taskToken.toString('base64'),
      activityId,
      activityType,
      attempt: this.#attempt,
      isLocal: true,
      namespace,
      activityNamespace: namespace,
      workflowNamespace: namespace,
      taskQueue,
      workflowExecution: { workflowId, runId },
      workflowType,
      inWorkflow: true,
      scheduledTimestampMs: request.firstScheduledAtMs,
      currentAttemptScheduledTimestampMs: scheduledAtMs,
      scheduleToCloseTimeoutMs: request.scheduleToCloseMs ?? 0,
      startToCloseTimeoutMs: request.startToCloseMs ?? request.scheduleToCloseMs ?? 0,
      heartbeatDetails: undefined,
      priority: {},
      retryPolicy: fromWireRetryPolicy(this.#retryPolicy),
    };
  }
}
