import * as grpc from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import type { Init, Method, Service, ServiceShape } from '../../proto/codec.ts';
import type { Caller } from '../common/caller.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import type { Metrics } from '../common/metrics.ts';
import { widenReceiveWindows } from './flow-control.ts';
import { toGrpcStatus, toServiceError } from './grpc-errors.ts';
import { addReflection } from './reflection.ts';
import type { Services } from './services.ts';

type StreamCall = grpc.ServerWritableStream<Buffer, Buffer>;
type Call = grpc.ServerUnaryCall<Buffer, Buffer> | StreamCall;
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

const asItIs = (bytes: Buffer): Buffer => bytes;

class GrpcCaller implements Caller {
  readonly #call: Call;

  constructor(call: Call) {
    this.#call = call;
  }

  get deadlineMs(): number {
    return Number(this.#call.getDeadline());
  }

  get isGone(): boolean {
    return this.#call.cancelled;
  }

  onGone(listener: () => void): () => void {
    this.#call.on('cancelled', listener);
    return () => this.#call.off('cancelled', listener);
  }
}

/** Serves handlers over gRPC, with health checks and reflection. */
export class GrpcServer {
  readonly #services: Services;
  readonly #metrics: Metrics;
  readonly #server: grpc.Server;
  readonly #health = new HealthImplementation({ '': 'SERVING' });
  readonly #serviceNames = ['grpc.health.v1.Health'];
  #isStopping = false;

  constructor(services: Services, metrics: Metrics) {
    this.#services = services;
    this.#metrics = metrics;
    this.#server = new grpc.Server({
      'grpc.max_receive_message_length': services.limits.messageBytes,
      'grpc.enable_channelz': 0,
      // Finds workers whose machine has vanished, so that their polls stop taking tasks.
      'grpc.keepalive_time_ms': 30_000,
      'grpc.keepalive_timeout_ms': 15_000,
    });
    widenReceiveWindows(this.#server);
    addReflection(this.#server, this.#serviceNames);
    this.#health.addToServer(this.#server);
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  add<Shape extends ServiceShape>(service: Service<Shape>, handlers: NoInfer<ServiceHandlers<Shape>>): void {
    const methods: Method<unknown, unknown>[] = Object.values(service.methods);
    for (const method of methods) {
      const handler = handlers[method.name] as Handler | undefined;
      const serve = method.isStream ? this.#serveStream(method, handler) : this.#serveUnary(method, handler);
      // Messages are decoded by us and not by grpc-js, which would answer a malformed one with INTERNAL.
      this.#server.register(method.path, serve, asItIs, asItIs, method.isStream ? 'serverStream' : 'unary');
    }
    this.#serviceNames.push(service.name);
    this.#health.setStatus(service.name, 'SERVING');
  }

  /** Resolves to the port. */
  listen(address: string): Promise<number> {
    return new Promise((resolve, reject) => {
      const credentials = grpc.ServerCredentials.createInsecure();
      this.#server.bindAsync(address, credentials, (error, port) => (error ? reject(error) : resolve(port)));
    });
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    for (const name of ['', ...this.#serviceNames]) this.#health.setStatus(name, 'NOT_SERVING');
    await new Promise<void>((resolve) => {
      const cancelTimer = this.#services.clock.after(SHUTDOWN_GRACE_MS, resolve);
      this.#server.tryShutdown(() => {
        cancelTimer();
        resolve();
      });
    });
    this.#server.forceShutdown();
  }

  #serveUnary(method: Method<unknown, unknown>, handler: Handler | undefined): grpc.handleUnaryCall<Buffer, Buffer> {
    const labels = { method: method.name };
    return async (call, callback) => {
      const startMs = performance.now();
      try {
        const response = await this.#handle(method, handler, call);
        callback(null, method.response.encode(response as Init<unknown>));
      } catch (thrown) {
        callback(this.#report(method, thrown));
      }
      this.#metrics.calls.observe(labels, (performance.now() - startMs) / 1000);
    };
  }

  #serveStream(
    method: Method<unknown, unknown>,
    handler: Handler | undefined,
  ): grpc.handleServerStreamingCall<Buffer, Buffer> {
    return async (call) => {
      const startMs = performance.now();
      try {
        for await (const response of this.#handle(method, handler, call) as AsyncIterable<Init<unknown>>) {
          if (call.cancelled) break;
          // The handler is not asked for more until a slow reader has caught up.
          if (!call.write(method.response.encode(response))) await untilDrainedOrGone(call);
        }
        call.end();
      } catch (thrown) {
        // Hanging up is how a reader leaves a stream, and no error.
        if (!call.cancelled) call.emit('error', this.#report(method, thrown));
      }
      this.#metrics.calls.observe({ method: method.name }, (performance.now() - startMs) / 1000);
    };
  }

  #handle(method: Method<unknown, unknown>, handler: Handler | undefined, call: Call): unknown {
    if (handler === undefined) throw unimplemented(method.name);
    return handler(this.#services, decodeRequest(method, call.request), new GrpcCaller(call));
  }

  #report({ name }: Method<unknown, unknown>, thrown: unknown): grpc.StatusObject {
    const error = toServiceError(thrown, name, this.#services.logger);
    this.#metrics.callErrors.inc({ method: name, code: grpc.status[error.code] });
    return toGrpcStatus(error);
  }
}

function untilDrainedOrGone(call: StreamCall): Promise<void> {
  return new Promise((resolve) => {
    const goOn = (): void => {
      call.off('drain', goOn).off('cancelled', goOn);
      resolve();
    };
    call.on('drain', goOn).on('cancelled', goOn);
  });
}

function decodeRequest({ request }: Method<unknown, unknown>, bytes: Buffer): unknown {
  try {
    return request.decode(bytes);
  } catch (error) {
    throw invalidArgument(`The request is not a valid ${request.typeName}: ${(error as Error).message}.`);
  }
}
