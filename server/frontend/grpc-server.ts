import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { status } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import type { Init, Service, ServiceShape } from '../../proto/codec.ts';
import type { Access } from '../access/access.ts';
import type { Certificates } from '../access/certificates.ts';
import { invalidArgument, quote, type ServiceError, unimplemented } from '../common/errors.ts';
import { FrameReader } from '../common/grpc-frames.ts';
import { FIXED_LIMITS } from '../common/limits.ts';
import type { Metrics } from '../common/metrics.ts';
import { within } from '../common/waiting.ts';
import type { AnyMethod } from './dispatcher.ts';
import type { Visitor } from './gate.ts';
import { toServiceError } from './grpc-errors.ts';
import { RequestMemory, RequestShare } from './request-memory.ts';
import type { Services } from './services.ts';
import { Call } from './transport/call.ts';
import type { Connection } from './transport/connection.ts';
import { healthRoutes } from './transport/health.ts';
import type { Route } from './transport/library-services.ts';
import { Listener } from './transport/listener.ts';
import { reflectionRoutes } from './transport/reflection.ts';

/** Takes the encoded request, and gives the encoded response or, if the method streams, its responses. */
export type Answer = (
  method: AnyMethod,
  request: Uint8Array,
  caller: Visitor,
) => Promise<Uint8Array> | AsyncIterable<Init<unknown>>;

/** How long calls in flight may take to finish when the server stops. */
const SHUTDOWN_GRACE_MS = 2500;

const UNSUPPORTED_MEDIA_TYPE = 415;

const TASK_POLL = /^Poll\w+TaskQueue$/;

export interface Guards {
  /** Undefined if authentication is off. */
  readonly access: Access | undefined;
  readonly certificates: Certificates | undefined;
}

interface Endpoint {
  readonly name: string;
  readonly isPoll: boolean;
  /** For requests that are not weighed, in place of the limit on messages. */
  readonly maxBytes?: number;
  /** What can be checked from the headers, so that the body of a stranger's request is never read. */
  admit(access: Access, call: Call): unknown;
  readonly route: Route;
}

/** Serves services over gRPC, with health checks and reflection. */
export class GrpcServer {
  readonly memory: RequestMemory;
  readonly #services: Services;
  readonly #metrics: Metrics;
  readonly #access: Access | undefined;
  readonly #listener: Listener;
  readonly #health = new HealthImplementation({ '': 'SERVING' });
  readonly #serviceNames = ['grpc.health.v1.Health'];
  readonly #endpoints = new Map<string, Endpoint>();
  #isStopping = false;

  constructor(services: Services, metrics: Metrics, { access, certificates }: Guards) {
    this.#services = services;
    this.#metrics = metrics;
    this.#access = access;
    this.#listener = new Listener(
      (stream, headers, connection) => this.#route(stream, headers, connection),
      certificates,
    );
    const routes = [...healthRoutes(this.#health, this.#serviceNames), ...reflectionRoutes(this.#serviceNames)];
    for (const [path, route] of routes) {
      const name = path.slice(path.lastIndexOf('/') + 1);
      const admit: Endpoint['admit'] = (guard, call) => guard.admit(call, path);
      this.#endpoints.set(path, { name, isPoll: false, maxBytes: FIXED_LIMITS.probeBytes, admit, route });
    }
    this.memory = new RequestMemory(services.limits);
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  /** The rule for a method depends on its request, so `answer` must take that through the `Gate`. */
  add<Shape extends ServiceShape>(service: Service<Shape>, answer: Answer): void {
    const methods: AnyMethod[] = Object.values(service.methods);
    for (const method of methods) {
      this.#endpoints.set(method.path, {
        name: method.name,
        isPoll: TASK_POLL.test(method.name),
        admit: (access, call) => access.identify(call),
        route: (call) => this.#receive(method, answer, call),
      });
    }
    this.#serviceNames.push(service.name);
    this.#health.setStatus(service.name, 'SERVING');
  }

  /** Resolves to the port. */
  listen(host: string, port: number): Promise<number> {
    return this.#listener.listen(host, port);
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    for (const name of ['', ...this.#serviceNames]) this.#health.setStatus(name, 'NOT_SERVING');
    await within(this.#services.clock, SHUTDOWN_GRACE_MS, this.#listener.close());
    this.#listener.cutConnections();
  }

  countCall({ name }: AnyMethod, startMs: number): void {
    this.#metrics.calls.observe({ method: name }, (performance.now() - startMs) / 1000);
  }

  /** Counts a call's failure, and returns what its caller is to be told. */
  report({ name }: { readonly name: string }, thrown: unknown): ServiceError {
    const error = toServiceError(thrown, name, this.#services.logger);
    this.#metrics.callErrors.inc({ method: name, code: status[error.code] });
    return error;
  }

  #route(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, connection: Connection): void {
    if (stream.closed || stream.destroyed) return;
    if (!headers['content-type']?.startsWith('application/grpc')) {
      stream.respond({ ':status': UNSUPPORTED_MEDIA_TYPE }, { endStream: true });
      return;
    }
    const { limits, logger } = this.#services;
    const path = headers[':path'] ?? '';
    const endpoint = this.#endpoints.get(path);
    const encoding = String(headers['grpc-encoding'] ?? 'identity');
    const frames = new FrameReader(
      encoding,
      endpoint?.maxBytes ?? limits.messageBytes,
      endpoint?.maxBytes !== undefined,
    );
    const call = new Call(stream, headers, connection, frames);
    try {
      if (endpoint === undefined) throw unimplemented(`the method ${quote(path)}`);
      if (endpoint.isPoll) call.countAsPoll();
      connection.checkRoom(limits, endpoint.isPoll);
      call.keepDeadline(headers['grpc-timeout']);
      const admission = this.#access && endpoint.admit(this.#access, call);
      if (admission instanceof Promise) void this.#routeOnceAdmitted(admission, endpoint, call);
      else endpoint.route(call);
    } catch (thrown) {
      call.fail(endpoint === undefined ? toServiceError(thrown, path, logger) : this.report(endpoint, thrown));
    }
  }

  async #routeOnceAdmitted(admission: Promise<unknown>, endpoint: Endpoint, call: Call): Promise<void> {
    try {
      await admission;
      if (!call.isGone) endpoint.route(call);
    } catch (thrown) {
      call.fail(this.report(endpoint, thrown));
    }
  }

  /** A request is acted on only once it has ended, since a caller that hangs up before has not made it. */
  #receive(method: AnyMethod, answer: Answer, call: Call): void {
    let request: Buffer | undefined;
    const share = new RequestShare(this.memory, call);
    call.read({
      onBytes: (count) => share.addBytes(count),
      onMessage(message: Buffer): void {
        if (request !== undefined) throw invalidArgument(`${method.name} takes one message, but was sent several.`);
        share.addMessage(method.request, message);
        request = message;
      },
      onEnd: () => share.keepDuring(this.#answer(method, answer, call, request)),
      onError: (error) => call.fail(this.report(method, error)),
    });
  }

  async #answer(method: AnyMethod, answer: Answer, call: Call, bytes: Buffer | undefined): Promise<void> {
    const startMs = performance.now();
    try {
      if (bytes === undefined) throw invalidArgument(`${method.name} takes one message, but was sent none.`);
      const reply = answer(method, bytes, call);
      if (reply instanceof Promise) call.succeed(await reply);
      else await sendAll(method, reply, call);
    } catch (thrown) {
      // Hanging up is how a reader leaves a stream, and no error.
      if (!method.isStream || !call.isGone) call.fail(this.report(method, thrown));
    }
    this.countCall(method, startMs);
  }
}

async function sendAll(method: AnyMethod, responses: AsyncIterable<Init<unknown>>, call: Call): Promise<void> {
  for await (const response of responses) {
    if (call.isGone) break;
    call.write(method.response.encode(response));
    // The handler is not asked for more until a slow reader has caught up.
    await call.whenDrained();
  }
  call.succeed();
}
