import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { status } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import type { Init, Service, ServiceShape } from '../../proto/codec.ts';
import type { Caller } from '../common/caller.ts';
import { invalidArgument, quote, type ServiceError, unimplemented } from '../common/errors.ts';
import type { Metrics } from '../common/metrics.ts';
import type { AnyMethod } from './dispatcher.ts';
import { toServiceError } from './grpc-errors.ts';
import { RequestMemory, RequestShare } from './request-memory.ts';
import type { Services } from './services.ts';
import { Call } from './transport/call.ts';
import { type Route, routesOf } from './transport/library-services.ts';
import { Listener } from './transport/listener.ts';
import { reflectionRoutes } from './transport/reflection.ts';

/** Takes the encoded request, and gives the encoded response or, if the method streams, its responses. */
export type Answer = (
  method: AnyMethod,
  request: Uint8Array,
  caller: Caller,
) => Promise<Uint8Array> | AsyncIterable<Init<unknown>>;

/** How long calls in flight may take to finish when the server stops. */
const SHUTDOWN_GRACE_MS = 2500;

const UNSUPPORTED_MEDIA_TYPE = 415;

/** Serves services over gRPC, with health checks and reflection. */
export class GrpcServer {
  readonly #services: Services;
  readonly #metrics: Metrics;
  readonly #memory: RequestMemory;
  readonly #listener = new Listener((stream, headers) => this.#route(stream, headers));
  readonly #health = new HealthImplementation({ '': 'SERVING' });
  readonly #serviceNames = ['grpc.health.v1.Health'];
  readonly #routes = new Map<string, Route>([...routesOf(this.#health), ...reflectionRoutes(this.#serviceNames)]);
  #isStopping = false;

  constructor(services: Services, metrics: Metrics) {
    this.#services = services;
    this.#metrics = metrics;
    this.#memory = new RequestMemory(services.limits);
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  add<Shape extends ServiceShape>(service: Service<Shape>, answer: Answer): void {
    const methods: AnyMethod[] = Object.values(service.methods);
    for (const method of methods) this.#routes.set(method.path, (call) => this.#receive(method, answer, call));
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
    await new Promise<void>((resolve) => {
      const cancelTimer = this.#services.clock.after(SHUTDOWN_GRACE_MS, resolve);
      void this.#listener.close().then(cancelTimer).then(resolve);
    });
    this.#listener.cutConnections();
  }

  #route(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    if (stream.closed || stream.destroyed) return;
    if (!headers['content-type']?.startsWith('application/grpc')) {
      stream.respond({ ':status': UNSUPPORTED_MEDIA_TYPE }, { endStream: true });
      return;
    }
    const call = new Call(stream, headers, this.#services.limits.messageBytes);
    const path = headers[':path'] ?? '';
    const route = this.#routes.get(path);
    try {
      if (route === undefined) throw unimplemented(`the method ${quote(path)}`);
      call.keepDeadline(headers['grpc-timeout']);
      route(call);
    } catch (thrown) {
      call.fail(toServiceError(thrown, path, this.#services.logger));
    }
  }

  /** A request is acted on only once it has ended, since a caller that hangs up before has not made it. */
  #receive(method: AnyMethod, answer: Answer, call: Call): void {
    let request: Buffer | undefined;
    const share = new RequestShare(this.#memory, call);
    call.read({
      onBytes: (count) => share.addBytes(count),
      onMessage(message: Buffer): void {
        if (request !== undefined) throw invalidArgument(`${method.name} takes one message, but was sent several.`);
        share.addMessage(method.request, message);
        request = message;
      },
      onEnd: () => share.keepDuring(this.#answer(method, answer, call, request)),
      onError: (error) => call.fail(this.#report(method, error)),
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
      if (!method.isStream || !call.isGone) call.fail(this.#report(method, thrown));
    }
    this.#metrics.calls.observe({ method: method.name }, (performance.now() - startMs) / 1000);
  }

  #report({ name }: AnyMethod, thrown: unknown): ServiceError {
    const error = toServiceError(thrown, name, this.#services.logger);
    this.#metrics.callErrors.inc({ method: name, code: status[error.code] });
    return error;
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
