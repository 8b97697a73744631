import * as grpc from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import type { Init, Method, Service, ServiceShape } from '../../proto/codec.ts';
import type { Caller } from '../common/caller.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import type { Metrics } from '../common/metrics.ts';
import { widenReceiveWindows } from './flow-control.ts';
import { toGrpcStatus, toServiceError } from './grpc-errors.ts';
import { addReflection } from './reflection.ts';
import type { Handlers, Services } from './services.ts';

type UnaryCall = grpc.ServerUnaryCall<Buffer, Buffer>;
type Handler = (services: Services, request: unknown, caller: Caller) => Promise<unknown>;

/** How long calls in flight may take to finish when the server stops. */
const SHUTDOWN_GRACE_MS = 2500;

const asItIs = (bytes: Buffer): Buffer => bytes;

class GrpcCaller implements Caller {
  readonly #call: UnaryCall;

  constructor(call: UnaryCall) {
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

  add<Shape extends ServiceShape>(service: Service<Shape>, handlers: Handlers<Shape>): void {
    const methods: Method<unknown, unknown>[] = Object.values(service.methods);
    for (const method of methods) {
      const handler = handlers[method.name] as Handler | undefined;
      // Messages are decoded by us and not by grpc-js, which would answer a malformed one with INTERNAL.
      this.#server.register(method.path, this.#serve(method, handler), asItIs, asItIs, 'unary');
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

  #serve(method: Method<unknown, unknown>, handler: Handler | undefined): grpc.handleUnaryCall<Buffer, Buffer> {
    const { name } = method;
    const labels = { method: name };
    return async (call, callback) => {
      const startMs = performance.now();
      try {
        if (handler === undefined) throw unimplemented(name);
        const response = await handler(this.#services, decodeRequest(method, call.request), new GrpcCaller(call));
        callback(null, method.response.encode(response as Init<unknown>));
      } catch (thrown) {
        const error = toServiceError(thrown, name, this.#services.logger);
        this.#metrics.callErrors.inc({ method: name, code: grpc.status[error.code] });
        callback(toGrpcStatus(error));
      }
      this.#metrics.calls.observe(labels, (performance.now() - startMs) / 1000);
    };
  }
}

function decodeRequest({ request }: Method<unknown, unknown>, bytes: Buffer): unknown {
  try {
    return request.decode(bytes);
  } catch (error) {
    throw invalidArgument(`The request is not a valid ${request.typeName}: ${(error as Error).message}.`);
  }
}
