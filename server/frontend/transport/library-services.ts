// Serves the health and reflection libraries, which are written for grpc-js's server.
import { EventEmitter } from 'node:events';
import type * as grpc from '@grpc/grpc-js';
import { invalidArgument, ServiceError } from '../../common/errors.ts';
import type { Call } from './call.ts';

export type Route = (call: Call) => void;

type Definition = grpc.MethodDefinition<unknown, unknown>;
type Reply = (error: Pick<grpc.StatusObject, 'code' | 'details'> | null, response?: unknown) => void;
type LibraryHandler = (call: LibraryCall, reply: Reply) => void;

/** The route of each method that a library adds to the server which it is given. */
export function routesOf(library: { addToServer(server: Pick<grpc.Server, 'addService'>): void }): Map<string, Route> {
  const routes = new Map<string, Route>();
  library.addToServer({
    addService(service: grpc.ServiceDefinition, handlers: grpc.UntypedServiceImplementation): void {
      for (const [name, definition] of Object.entries(service)) {
        const handler = (handlers[name] ?? handlers[definition.originalName ?? '']) as unknown as LibraryHandler;
        routes.set(definition.path, (call) => new LibraryCall(call, definition).serve(handler));
      }
    },
  });
  return routes;
}

/** As much of a grpc-js call as the two libraries use. */
class LibraryCall extends EventEmitter {
  request: unknown;
  readonly #call: Call;
  readonly #definition: Definition;

  constructor(call: Call, definition: Definition) {
    super();
    this.#call = call;
    this.#definition = definition;
  }

  serve(handler: LibraryHandler): void {
    const { path, requestStream, requestDeserialize, responseSerialize } = this.#definition;
    const reply: Reply = (error, response) => {
      if (error === null) this.#call.succeed(responseSerialize(response));
      else this.#call.fail(new ServiceError(error.code, error.details));
    };
    const refuse = (error: unknown): void => {
      const message = `The request to ${path} is not valid: ${(error as Error).message}.`;
      this.#call.fail(error instanceof ServiceError ? error : invalidArgument(message));
    };
    this.#call.onGone(() => this.emit('cancelled'));
    if (requestStream) handler(this, reply);
    this.#call.read({
      onMessage: (message) => {
        if (!requestStream && this.request !== undefined) throw new Error('it holds several messages');
        this.request = requestDeserialize(message);
        this.emit('data', this.request);
      },
      onEnd: () => {
        if (requestStream) this.emit('end');
        else if (this.request === undefined) refuse(new Error('it holds no message'));
        else handler(this, reply);
      },
      onError: refuse,
    });
  }

  write(response: unknown): void {
    this.#call.write(this.#definition.responseSerialize(response));
  }

  end(): void {
    this.#call.succeed();
  }
}
