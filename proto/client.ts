import * as grpc from '@grpc/grpc-js';
import type { Init, Method, Service, ServiceShape } from './codec.ts';

export interface CallOptions {
  readonly deadlineMs?: number;
  readonly signal?: AbortSignal;
}

export interface Security {
  /** Without them there is no TLS. */
  readonly credentials?: grpc.ChannelCredentials;
  readonly apiKey?: string;
}

/**
 * A function for each RPC of a service. A failed call rejects with grpc-js's `ServiceError`.
 * A stream opens when it is first read, and leaving the loop that reads it cancels the call.
 */
export type RawClient<Shape extends ServiceShape> = {
  readonly [Name in keyof Shape]: (
    request: Init<Shape[Name]['request']>,
    options?: CallOptions,
  ) => Shape[Name] extends { stream: true } ? AsyncIterable<Shape[Name]['response']> : Promise<Shape[Name]['response']>;
} & { close(): void };

/** Connects on a connection of its own, and adds no retries or defaults. */
export function connectRawClient<Shape extends ServiceShape>(
  service: Service<Shape>,
  address: string,
  channelOptions: grpc.ChannelOptions = {},
  { credentials = grpc.credentials.createInsecure(), apiKey }: Security = {},
): RawClient<Shape> {
  const client = new grpc.Client(address, credentials, {
    'grpc.max_receive_message_length': -1,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
    ...channelOptions,
  });
  const metadata = new grpc.Metadata();
  if (apiKey !== undefined) metadata.set('authorization', `Bearer ${apiKey}`);
  const methods: Method<unknown, unknown>[] = Object.values(service.methods);
  const calls = methods.map((method) => [
    method.name,
    (request: never, options: CallOptions = {}) =>
      (method.isStream ? callStream : callUnary)(client, metadata, method, request, options),
  ]);
  return { ...Object.fromEntries(calls), close: () => client.close() };
}

function callUnary<Request, Response>(
  client: grpc.Client,
  metadata: grpc.Metadata,
  method: Method<Request, Response>,
  request: Init<Request>,
  { deadlineMs, signal }: CallOptions,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const cancel = (): void => call.cancel();
    const { path, request: requestCodec, response: responseCodec } = method;
    const call = client.makeUnaryRequest(
      path,
      requestCodec.encode,
      responseCodec.decode,
      request,
      metadata,
      deadlineIn(deadlineMs),
      (error, reply) => {
        signal?.removeEventListener('abort', cancel);
        if (error) reject(error);
        else resolve(reply as Response);
      },
    );
    signal?.addEventListener('abort', cancel, { once: true });
  });
}

async function* callStream<Request, Response>(
  client: grpc.Client,
  metadata: grpc.Metadata,
  { path, request: requestCodec, response: responseCodec }: Method<Request, Response>,
  request: Init<Request>,
  { deadlineMs, signal }: CallOptions,
): AsyncGenerator<Response> {
  signal?.throwIfAborted();
  const options = deadlineIn(deadlineMs);
  const call = client.makeServerStreamRequest(
    path,
    requestCodec.encode,
    responseCodec.decode,
    request,
    metadata,
    options,
  );
  const cancel = (): void => call.cancel();
  // Cancelling raises an error, by which time the loop below may have stopped listening.
  call.on('error', () => {});
  signal?.addEventListener('abort', cancel, { once: true });
  try {
    yield* call;
  } finally {
    signal?.removeEventListener('abort', cancel);
    cancel();
  }
}

function deadlineIn(deadlineMs: number | undefined): grpc.CallOptions {
  return deadlineMs === undefined ? {} : { deadline: Date.now() + deadlineMs };
}
