// Carries calls to the server, and sends again those that fail for a passing reason.
import * as grpc from '@grpc/grpc-js';
import type { Init, Method } from '../../proto/codec.ts';
import { IllegalStateError } from '../common/errors.ts';
import { offAbort, onAbort, pause } from './abort.ts';
import { CallHeaders, type Metadata } from './call-headers.ts';
import { backoffMs, isTransient } from './call-retries.ts';
import type { ConnectionOptionsWithDefaults } from './connection-options.ts';
import { GrpcError, localStatus } from './grpc-error.ts';

export interface CallOptions {
  /** Aborting fails the call with CANCELLED. */
  readonly signal?: AbortSignal;
  /** How long the call may take from now, retries included. Default: no limit. */
  readonly deadlineMs?: number;
  /** Whether a passing failure is retried. Default: true. */
  readonly retry?: boolean;
  readonly metadata?: Metadata;
}

interface Outcome {
  readonly status: grpc.StatusObject;
  readonly reply?: Buffer;
}

const NO_OPTIONS: CallOptions = {};
const ignore = (): void => {};

export class Channel {
  readonly headers: CallHeaders;
  readonly #options: ConnectionOptionsWithDefaults;
  readonly #transport: grpc.Channel;
  #isClosed = false;

  constructor(options: ConnectionOptionsWithDefaults) {
    this.#options = options;
    this.headers = new CallHeaders(options.metadata);
    this.#transport = new grpc.Channel(options.address, options.credentials, options.channelArgs);
  }

  get address(): string {
    return this.#options.address;
  }

  /** Rejects with a `GrpcError`, or with an `IllegalStateError` once the channel is closed. */
  async call<Request, Response>(
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    { signal, deadlineMs, retry = true, metadata }: CallOptions = NO_OPTIONS,
  ): Promise<Response> {
    // Encoded once, so that every attempt carries the same request id and the server can tell a repeat.
    const bytes = method.request.encode(request);
    const { namespace } = request as { namespace?: string };
    const deadline = deadlineMs === undefined ? Infinity : Date.now() + deadlineMs;
    if (deadlineMs !== undefined && deadlineMs <= 0) {
      throw new GrpcError(localStatus(grpc.status.DEADLINE_EXCEEDED, 'The deadline passed before the call was sent'));
    }
    for (let attempt = 1; ; attempt++) {
      if (this.#isClosed) throw new IllegalStateError(`The connection to ${this.address} is closed. Open a new one.`);
      if (signal?.aborted) throw new GrpcError(localStatus(grpc.status.CANCELLED, 'Cancelled on client'));
      const headers = this.headers.forCall(namespace, metadata);
      const { status, reply } = await this.#send(method.path, bytes, headers, deadline, signal);
      if (status.code === grpc.status.OK) return decodeReply(method, reply);
      if (!retry || attempt >= this.#options.retry.maximumAttempts || !isTransient(status)) throw new GrpcError(status);

      const waitMs = backoffMs(this.#options.retry, attempt, status);
      const remainingMs = deadline - Date.now();
      await pause(Math.min(waitMs, remainingMs), signal);
      if (waitMs >= remainingMs && !signal?.aborted) {
        const details = `Deadline exceeded; the last attempt failed with: ${status.details}`;
        throw new GrpcError(localStatus(grpc.status.DEADLINE_EXCEEDED, details), { cause: new GrpcError(status) });
      }
    }
  }

  /** Calls that are on their way still get their answers, but are not retried. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#transport.close();
  }

  /** Goes below `grpc.Client`, which captures a stack trace and builds an interceptor chain for every call. */
  #send(path: string, bytes: Buffer, headers: grpc.Metadata, deadline: number, signal?: AbortSignal): Promise<Outcome> {
    return new Promise((resolve) => {
      const call = this.#transport.createCall(path, deadline, undefined, null, undefined);
      const cancel = (): void => call.cancelWithStatus(grpc.status.CANCELLED, 'Cancelled on client');
      let reply: Buffer | undefined;
      call.start(headers, {
        onReceiveMetadata: ignore,
        onReceiveMessage: (message: Buffer) => {
          reply = message;
        },
        onReceiveStatus: (status) => {
          if (signal !== undefined) offAbort(signal, cancel);
          resolve({ status, reply });
        },
      });
      if (signal !== undefined) onAbort(signal, cancel);
      call.startRead();
      call.sendMessageWithContext({}, bytes);
      call.halfClose();
    });
  }
}

function decodeReply<Request, Response>({ name, response }: Method<Request, Response>, reply?: Buffer): Response {
  if (reply === undefined) throw new GrpcError(localStatus(grpc.status.INTERNAL, `${name} ended without an answer.`));
  try {
    return response.decode(reply);
  } catch (cause) {
    const details = `The answer to ${name} is not a valid ${response.typeName}.`;
    throw new GrpcError(localStatus(grpc.status.INTERNAL, details), { cause });
  }
}
