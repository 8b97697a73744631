import { status as Code } from '@grpc/grpc-js';
import type { Init, Method } from '../../../proto/codec.ts';
import { Failure, type Payload, Payloads, WorkflowService } from '../../../proto/generated/api.ts';
import type { Info } from '../../activity/info.ts';
import { pause } from '../../client/abort.ts';
import type { ApplicationFailure, CancelledFailure } from '../../common/failures.ts';
import { encodePayloadsIn } from '../../wire/payload-codecs.ts';
import { hasCode, isMessageTooLarge, mayPass, outageBackoffMs, outageLogOf } from '../outages.ts';
import { activityLogAttributes } from './attempt.ts';
import type { ActivityHost } from './host.ts';
import { failedInWorker, opaqueFailure, tooLargeFailure, toWireFailure, withoutDetails } from './invoke.ts';

const { RespondActivityTaskCompleted, RespondActivityTaskFailed, RespondActivityTaskCanceled } =
  WorkflowService.methods;

const CALL_DEADLINE_MS = 30_000;
/** A server that comes back may take a result before it notices that the attempt is overdue. */
const OVERTIME_MS = 10 * 60_000;
/** A codec may depend on a key service that is briefly away. */
const CODEC_ATTEMPTS = 5;
const CODEC_FAILED = "The worker's payload codec could not encode the activity's outcome. The worker's log says why.";

/** Tells the server how an attempt ended. It keeps trying through an outage, so that finished work is not run again. */
export class Reporter {
  readonly #host: ActivityHost;
  readonly #info: Info;
  readonly #deadlineAtMs: number;

  /** `deadlineAtMs` is the end of the start-to-close timeout, on the clock of `performance.now()`. */
  constructor(host: ActivityHost, info: Info, deadlineAtMs: number) {
    this.#host = host;
    this.#info = info;
    this.#deadlineAtMs = deadlineAtMs;
  }

  async completed(payload: Init<Payload>, lastHeartbeat: Init<Payloads> | undefined): Promise<void> {
    const request = await this.#encode(RespondActivityTaskCompleted, { result: { payloads: [payload] } });
    if (request === undefined)
      return await this.#send(RespondActivityTaskFailed, { failure: opaqueFailure(CODEC_FAILED) });

    const { payloadLimitBytes } = this.#host;
    const sizeBytes = (): number => Payloads.encode(request.result ?? {}).length;
    const failForSize = (limit: string): Promise<void> => {
      const { error } = failedInWorker(this.#host, this.#info, tooLargeFailure(this.#info, sizeBytes(), limit));
      return this.failed(error, lastHeartbeat);
    };
    if (sizeBytes() > payloadLimitBytes) return await failForSize(`the server's limit of ${payloadLimitBytes}`);
    try {
      await this.#send(RespondActivityTaskCompleted, request);
    } catch (error) {
      if (!isMessageTooLarge(error)) throw error;
      await failForSize("the server's limit for one message");
    }
  }

  /** The last heartbeat travels with the failure, so that the next attempt cannot start without it. */
  async failed(error: ApplicationFailure, lastHeartbeatDetails: Init<Payloads> | undefined): Promise<void> {
    const encode = async (version: ApplicationFailure): Promise<{ failure?: Init<Failure> }> => {
      const plain = { failure: toWireFailure(this.#host, version), lastHeartbeatDetails };
      return (await this.#encode(RespondActivityTaskFailed, plain)) ?? { failure: opaqueFailure(CODEC_FAILED, error) };
    };
    let request = await encode(error);
    const sizeBytes = Failure.encode(request.failure ?? {}).length;
    const abridged = (): ApplicationFailure =>
      withoutDetails(error, `cut short from ${sizeBytes} bytes for the server`);
    if (sizeBytes > this.#host.payloadLimitBytes) request = await encode(abridged());
    try {
      await this.#send(RespondActivityTaskFailed, request);
    } catch (refusal) {
      if (!isMessageTooLarge(refusal)) throw refusal;
      await this.#send(RespondActivityTaskFailed, { failure: (await encode(abridged())).failure });
    }
  }

  async cancelled(error: CancelledFailure): Promise<void> {
    const details = toWireFailure(this.#host, error).canceledFailureInfo?.details;
    const request = await this.#encode(RespondActivityTaskCanceled, { details });
    try {
      await this.#send(RespondActivityTaskCanceled, request ?? {});
    } catch (refusal) {
      if (!isMessageTooLarge(refusal)) throw refusal;
      await this.#send(RespondActivityTaskCanceled, {});
    }
  }

  /** Resolves to undefined if the codecs keep failing. */
  async #encode<Request>(
    method: Method<Request, unknown>,
    plain: NoInfer<Init<Request>>,
  ): Promise<Init<Request> | undefined> {
    const { dataConverter, logger, shutdown } = this.#host;
    for (let attempt = 1; ; attempt++) {
      try {
        return await encodePayloadsIn(method.request, plain, dataConverter.payloadCodecs);
      } catch (error) {
        if (attempt === CODEC_ATTEMPTS) {
          logger.error('The payload codec failed', { ...activityLogAttributes(this.#info), error });
          return undefined;
        }
        await pause(outageBackoffMs(attempt), shutdown.abandoned);
      }
    }
  }

  async #send<Request>(method: Method<Request, unknown>, fields: NoInfer<Init<Request>> & object): Promise<void> {
    const { channel, options, logger, shutdown } = this.#host;
    const { namespace, identity } = options;
    const request = { namespace, identity, taskToken: this.#info.taskToken, ...fields };
    for (let attempt = 1; ; attempt++) {
      const sentAtMs = Date.now();
      try {
        await channel.call(method, request, { deadlineMs: CALL_DEADLINE_MS, retry: false });
        return outageLogOf(logger).answered(sentAtMs);
      } catch (error) {
        if (hasCode(error, Code.NOT_FOUND)) return this.#logNotFound(attempt);
        if (!mayPass(error) || this.#isTooLate()) throw error;
        outageLogOf(logger).failed(error);
        await pause(outageBackoffMs(attempt), shutdown.abandoned);
      }
    }
  }

  #isTooLate(): boolean {
    const { stopping, abandoned } = this.#host.shutdown;
    return abandoned.aborted || performance.now() > this.#deadlineAtMs + (stopping.aborted ? 0 : OVERTIME_MS);
  }

  #logNotFound(attempt: number): void {
    // A repeat also gets this answer when the first call arrived and only its reply was lost.
    const level = attempt === 1 ? 'warn' : 'info';
    const message =
      'The server no longer waits for this attempt: it has ended or timed out, or its workflow has closed';
    this.#host.logger[level](message, activityLogAttributes(this.#info));
  }
}
