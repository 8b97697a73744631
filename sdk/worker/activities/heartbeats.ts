import { status as Code } from '@grpc/grpc-js';
import type { Init } from '../../../proto/codec.ts';
import {
  type Payloads,
  type RecordActivityTaskHeartbeatResponse,
  WorkflowService,
} from '../../../proto/generated/api.ts';
import type { Info } from '../../activity/info.ts';
import { after, type CancelTimer } from '../../activity/timers.ts';
import { encodePayloadsIn } from '../../wire/payload-codecs.ts';
import { hasCode, mayPass, outageLogOf } from '../outages.ts';
import type { ActivityHost } from './host.ts';

const SHARE_OF_TIMEOUT = 0.8;
const URGENT_INTERVAL_MS = 1000;
const LEAST_WAIT_BEFORE_DEADLINE_MS = 250;
const CALL_DEADLINE_MS = 10_000;

export interface HeartbeatListener {
  answered(answer: RecordActivityTaskHeartbeatResponse): void;
  /** The server no longer knows the attempt. */
  notFound(): void;
  /** The details can never be delivered. */
  refused(error: unknown): void;
}

/** Sends an attempt's first heartbeat at once, and after that only the latest, one call at a time and at intervals. */
export class Heartbeats {
  readonly #host: ActivityHost;
  readonly #info: Info;
  readonly #deadlineAtMs: number;
  readonly #listener: HeartbeatListener;
  #unconfirmed: Init<Payloads> | undefined;
  #sending: Promise<void> | undefined;
  #cancelWait: CancelTimer | undefined;
  #isClosed = false;

  /** `deadlineAtMs` is the end of the start-to-close timeout, on the clock of `performance.now()`. */
  constructor(host: ActivityHost, info: Info, deadlineAtMs: number, listener: HeartbeatListener) {
    this.#host = host;
    this.#info = info;
    this.#deadlineAtMs = deadlineAtMs;
    this.#listener = listener;
  }

  /** The latest details, if the server is not known to have them. */
  get unconfirmed(): Init<Payloads> | undefined {
    return this.#unconfirmed;
  }

  record(details: Init<Payloads>): void {
    if (this.#isClosed) return;
    this.#unconfirmed = details;
    if (this.#cancelWait === undefined) this.#sendIfIdle();
  }

  /** Sends what is held back without waiting for its turn. Never rejects. */
  async flush(): Promise<void> {
    await this.#sending;
    this.#stopWaiting();
    this.#sendIfIdle();
    await this.#sending;
  }

  /** Takes no more heartbeats, and sends what is left only on `flush`. */
  close(): void {
    this.#isClosed = true;
    this.#stopWaiting();
  }

  #stopWaiting(): void {
    this.#cancelWait?.();
    this.#cancelWait = undefined;
  }

  #sendIfIdle(): void {
    if (this.#sending !== undefined || this.#unconfirmed === undefined) return;
    const sentAtMs = performance.now();
    this.#sending = this.#send(this.#unconfirmed).then((isSettled) => {
      this.#sending = undefined;
      if (this.#isClosed) return;
      // A worker that is stopping may be killed at any moment.
      const isUrgent = !isSettled || this.#host.shutdown.stopping.aborted;
      const intervalMs = Math.min(this.#intervalMs(sentAtMs), isUrgent ? URGENT_INTERVAL_MS : Infinity);
      this.#cancelWait = after(sentAtMs + intervalMs - performance.now(), () => {
        this.#cancelWait = undefined;
        this.#sendIfIdle();
      });
    });
  }

  #intervalMs(sentAtMs: number): number {
    const { defaultHeartbeatThrottleIntervalMs, maxHeartbeatThrottleIntervalMs } = this.#host.options;
    const { heartbeatTimeoutMs } = this.#info;
    const usualMs = heartbeatTimeoutMs ? heartbeatTimeoutMs * SHARE_OF_TIMEOUT : defaultHeartbeatThrottleIntervalMs;
    // Details that are still held back when the attempt times out are lost, so the calls close up as that nears.
    const nearDeadlineMs = Math.max((this.#deadlineAtMs - sentAtMs) / 2, LEAST_WAIT_BEFORE_DEADLINE_MS);
    return Math.min(usualMs, maxHeartbeatThrottleIntervalMs, nearDeadlineMs);
  }

  /** Resolves to false if the details should be sent again. */
  async #send(details: Init<Payloads>): Promise<boolean> {
    const { channel, options, dataConverter, logger } = this.#host;
    const method = WorkflowService.methods.RecordActivityTaskHeartbeat;
    const sentAtMs = Date.now();
    try {
      const plain = {
        namespace: options.namespace,
        identity: options.identity,
        taskToken: this.#info.taskToken,
        details,
      };
      const request = await encodePayloadsIn(method.request, plain, dataConverter.payloadCodecs);
      const answer = await channel.call(method, request, { deadlineMs: CALL_DEADLINE_MS, retry: false });
      outageLogOf(logger).answered(sentAtMs);
      if (this.#unconfirmed === details) this.#unconfirmed = undefined;
      this.#listener.answered(answer);
    } catch (error) {
      if (mayPass(error)) {
        outageLogOf(logger).failed(error);
        return false;
      }
      this.#unconfirmed = undefined;
      this.close();
      if (hasCode(error, Code.NOT_FOUND)) this.#listener.notFound();
      else this.#listener.refused(error);
    }
    return true;
  }
}
