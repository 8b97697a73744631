import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { status } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import type { Init, Method, Service, ServiceShape } from '../../proto/codec.ts';
import type { Caller } from '../common/caller.ts';
import { invalidArgument, quote, type ServiceError, unimplemented } from '../common/errors.ts';
import type { Metrics } from '../common/metrics.ts';
import { toServiceError } from './grpc-errors.ts';
import type { Services } from './services.ts';
import { Call } from './transport/call.ts';
import { type Route, routesOf } from './transport/library-services.ts';
import { Listener } from './transport/listener.ts';
import { reflectionRoutes } from './transport/reflection.ts';

type AnyMethod = Method<unknown, unknown>;
type Handler = (services: Services, request: unknown, caller: Caller) => unknown;

/** What a method's handler returns: its response or, if it streams, its responses. */
export type Reply<Rpc extends ServiceShape[string]> = Rpc extends { stream: true }
  ? AsyncIterable<Init<Rpc['response']>>
  : Promise<Init<Rpc['response']>>;

export type ServiceHandlers<Shape extends ServiceShape> = {
  readonly [Name in keyof Shape]?: (
    services: Services,
    request: Shape[Name]['request'],
    caller: Caller,
  ) => Reply<Shape[Name]>;
};

/** How long calls in flight may take to finish when the server stops. */
const SHUTDOWN_GRACE_MS = 2500;

const UNSUPPORTED_MEDIA_TYPE = 415;

/** Serves handlers over gRPC, with health checks and reflection. */
export class GrpcServer {
  readonly #services: Services;
  readonly #metrics: Metrics;
  readonly #listener = new Listener((stream, headers) => this.#route(stream, headers));
  readonly #health = new HealthImplementation({ '': 'SERVING' });
  readonly #serviceNames = ['grpc.health.v1.Health'];
  readonly #routes = new Map<string, Route>([...routesOf(this.#health), ...reflectionRoutes(this.#serviceNames)]);
  #isStopping = false;

  constructor(services: Services, metrics: Metrics) {
    this.#services = services;
    this.#metrics = metrics;
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  add<Shape extends ServiceShape>(service: Service<Shape>, handlers: NoInfer<ServiceHandlers<Shape>>): void {
    const methods: AnyMethod[] = Object.values(service.methods);
    for (const method of methods) {
      const handler = handlers[method.name] as Handler | undefined;
      this.#routes.set(method.path, (call) => this.#receive(method, handler, call));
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
  #receive(method: AnyMethod, handler: Handler | undefined, call: Call): void {
    let request: Buffer | undefined;
    call.read({
      onMessage(message: Buffer): void {
        if (request !== undefined) throw invalidArgument(`${method.name} takes one message, but was sent several.`);
        request = message;
      },
      onEnd: () => void this.#answer(method, handler, call, request),
      onError: (error) => call.fail(this.#report(method, error)),
    });
  }

  async #answer(method: AnyMethod, handler: Handler | undefined, call: Call, bytes: Buffer | undefined): Promise<void> {
    const startMs = performance.now();
    try {
      if (handler === undefined) throw unimplemented(method.name);
      const reply = handler(this.#services, decodeRequest(method, bytes), call);
      if (method.isStream) await sendAll(method, reply as AsyncIterable<Init<unknown>>, call);
      else call.succeed(method.response.encode((await reply) as Init<unknown>));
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

function decodeRequest({ name, request }: AnyMethod, bytes: Buffer | undefined): unknown {
  if (bytes === undefined) throw invalidArgument(`${name} takes one message, but was sent none.`);
  try {
    return request.decode(bytes);
  } catch (error) {
    throw invalidArgument(`The request is not a valid ${request.typeName}: ${(error as Error).message}.`);
  }
}
