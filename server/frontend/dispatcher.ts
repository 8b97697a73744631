// Runs a unary call wherever it belongs. A handler starts on the node that the caller reached, and throws `Moved` as soon
// as it finds that its workflow, queue or schedule is another node's. So no method needs a rule for routing.
import type { Init, Method, Service, ServiceShape } from '../../proto/codec.ts';
import { type ForwardedCall, PeerCalls } from '../../proto/generated/peers.ts';
import type { Caller } from '../common/caller.ts';
import { quote, unimplemented } from '../common/errors.ts';
import { undecodable } from '../common/message-weight.ts';
import type { Metrics } from '../common/metrics.ts';
import { Moved } from '../common/moved.ts';
import { toServiceError } from './grpc-errors.ts';
import type { Handlers, Services } from './services.ts';

export type AnyMethod = Method<unknown, unknown>;
type Handler = (services: Services, request: unknown, caller: Caller) => Promise<unknown>;

interface Route {
  readonly method: AnyMethod;
  readonly handler: Handler;
}

export class Dispatcher {
  readonly #services: Services;
  readonly #metrics: Metrics;
  readonly #routes = new Map<string, Route>();

  constructor(services: Services, metrics: Metrics) {
    this.#services = services;
    this.#metrics = metrics;
    services.cluster.serve(PeerCalls.methods.Forward, (call, { caller }) => this.#serveForwarded(call, caller));
  }

  add<Shape extends ServiceShape>(service: Service<Shape>, handlers: NoInfer<Handlers<Shape>>): void {
    for (const method of Object.values<AnyMethod>(service.methods)) {
      const handler = handlers[method.name] as Handler | undefined;
      if (handler !== undefined) this.#routes.set(method.path, { method, handler });
    }
  }

  /** Takes and gives encoded messages. It checks no rule of access, so clients' calls come through `Gate`. */
  async call({ name, path }: AnyMethod, request: Uint8Array, caller: Caller, decoded?: unknown): Promise<Uint8Array> {
    const route = this.#routes.get(path);
    if (route === undefined) throw unimplemented(name);
    try {
      return await this.#run(route, request, caller, decoded);
    } catch (error) {
      if (!(error instanceof Moved)) throw error;
      return await this.#takeToOwner(error.shard, route, request, caller);
    }
  }

  async #run({ method, handler }: Route, request: Uint8Array, caller: Caller, decoded?: unknown): Promise<Uint8Array> {
    const response = await handler(this.#services, decoded ?? decodeRequest(method, request), caller);
    return response instanceof Uint8Array ? response : method.response.encode(response as Init<unknown>);
  }

  #takeToOwner(shard: number, route: Route, request: Uint8Array, caller: Caller): Promise<Uint8Array> {
    return this.#services.cluster.atOwner(shard, {
      // Only the client knows whether its request is safe to send twice.
      isRepeatable: false,
      isWanted: () => !caller.isGone,
      here: () => this.#run(route, request, caller),
      there: async (peer) => {
        this.#metrics.forwardedCalls.inc();
        const { response } = await peer.call(PeerCalls.methods.Forward, { path: route.method.path, request }, caller);
        return response;
      },
    });
  }

  async #serveForwarded({ path, request }: ForwardedCall, caller: Caller): Promise<{ response: Uint8Array }> {
    const route = this.#routes.get(path);
    if (route === undefined) throw unimplemented(`the method ${quote(path)}`);
    try {
      return { response: await this.#run(route, request, caller) };
    } catch (error) {
      throw error instanceof Moved ? error : toServiceError(error, route.method.name, this.#services.logger);
    }
  }
}

export function decodeRequest({ request }: AnyMethod, bytes: Uint8Array): unknown {
  try {
    return request.decode(bytes);
  } catch (error) {
    throw undecodable(request, error);
  }
}
