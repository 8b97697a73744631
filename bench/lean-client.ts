// A gRPC client for making load: unary calls straight on node:http2, at about half the CPU of grpc-js.
import { type ClientHttp2Session, connect, constants, type IncomingHttpHeaders } from 'node:http2';
import { status } from '@grpc/grpc-js';
import type { CallOptions, RawClient } from '../proto/client.ts';
import type { Init, Method, Service, ServiceShape } from '../proto/codec.ts';
import { frame } from '../server/common/grpc-frames.ts';

const PREFIX_BYTES = 5;
const WINDOW_BYTES = 16 * 1024 * 1024;
const SESSION_MEMORY_MEGABYTES = 1000;

/** Shaped like grpc-js's error, so that callers can tell the code of either. */
export class CallError extends Error {
  readonly code: status;

  constructor(method: string, code: status, details: string) {
    // A stack would show only node:http2, and under overload most calls fail.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(`${method} failed with ${status[code]}: ${details}`);
    Error.stackTraceLimit = stackTraceLimit;
    this.code = code;
  }
}

/** One connection, which is never opened again. The server is left to enforce deadlines. */
export function connectLeanClient<Shape extends ServiceShape>(
  service: Service<Shape>,
  address: string,
): RawClient<Shape> {
  const session = connect(`http://${address}`, {
    settings: { initialWindowSize: WINDOW_BYTES },
    maxSessionMemory: SESSION_MEMORY_MEGABYTES,
    peerMaxConcurrentStreams: 2 ** 31 - 1,
  });
  session.once('connect', () => session.setLocalWindowSize(WINDOW_BYTES));
  // Each call in flight fails with the same error.
  session.on('error', () => {});
  const methods: Method<unknown, unknown>[] = Object.values(service.methods);
  const calls = methods.map((method) => [
    method.name,
    (request: never, options: CallOptions = {}) => call(session, method, request, options),
  ]);
  return { ...Object.fromEntries(calls), close: () => session.destroy() };
}

function call<Request, Response>(
  session: ClientHttp2Session,
  method: Method<Request, Response>,
  request: Init<Request>,
  { deadlineMs, signal }: CallOptions,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stream = session.request({
      ':method': 'POST',
      ':path': method.path,
      'content-type': 'application/grpc',
      te: 'trailers',
      'user-agent': 'perdure-bench',
      'grpc-timeout': deadlineMs === undefined ? undefined : `${Math.ceil(deadlineMs)}m`,
    });
    const chunks: Buffer[] = [];
    let ending: IncomingHttpHeaders = {};
    const keep = (headers: IncomingHttpHeaders): void => {
      ending = headers;
    };
    const cancel = (): void => stream.close(constants.NGHTTP2_CANCEL);
    signal?.addEventListener('abort', cancel);
    stream.on('response', keep).on('trailers', keep);
    stream.on('data', (chunk: Buffer) => chunks.push(chunk));
    stream.on('error', (error: Error) => reject(new CallError(method.name, status.UNAVAILABLE, error.message)));
    stream.on('close', () => {
      signal?.removeEventListener('abort', cancel);
      const code = Number(ending['grpc-status'] ?? status.CANCELLED);
      if (code !== status.OK) {
        reject(new CallError(method.name, code, decodeURIComponent(String(ending['grpc-message'] ?? 'no answer'))));
        return;
      }
      const body = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
      resolve(method.response.decode(body.subarray(PREFIX_BYTES)));
    });
    stream.end(frame(method.request.encode(request)));
  });
}
