// The admin API's way into the server: the handlers of Temporal's API, called in this process.
import type { Init, Method, Service, ServiceShape } from '../../../proto/codec.ts';
import type { Admin } from '../../../proto/generated/admin.ts';
import { OperatorService, WorkflowService } from '../../../proto/generated/api.ts';
import type { Caller } from '../../common/caller.ts';
import { deadlineExceeded, unavailable, unimplemented } from '../../common/errors.ts';
import { newId } from '../../common/ids.ts';
import type { GrpcServer, Reply } from '../grpc-server.ts';
import { operatorHandlers } from '../operator-service.ts';
import type { Handlers, Services, ShapeOf } from '../services.ts';
import { workflowHandlers } from '../workflow-service.ts';
import { withOurFieldNames } from './field-names.ts';

/** Who histories say has acted. */
export const IDENTITY = 'perdure-admin';

type AdminShape = ShapeOf<typeof Admin>;
type WorkflowShape = ShapeOf<typeof WorkflowService>;
type OperatorShape = ShapeOf<typeof OperatorService>;

export type AdminHandlers = {
  readonly [Name in keyof AdminShape]: (
    backend: Backend,
    request: AdminShape[Name]['request'],
  ) => Reply<AdminShape[Name]>;
};

/** Serves one call. Its requests carry that call's namespace unless they name one, and the admin API's identity. */
export class Backend {
  readonly services: Services;
  readonly namespace: string;
  readonly #caller: Caller;
  readonly #server: GrpcServer;

  constructor(server: GrpcServer, services: Services, caller: Caller, namespace: string) {
    this.#server = server;
    this.services = services;
    this.#caller = caller;
    this.namespace = namespace;
  }

  call<Name extends keyof WorkflowShape>(
    name: Name,
    request: Init<WorkflowShape[Name]['request']>,
  ): Promise<WorkflowShape[Name]['response']> {
    return this.#invoke(WorkflowService, workflowHandlers, name, request);
  }

  callOperator<Name extends keyof OperatorShape>(
    name: Name,
    request: Init<OperatorShape[Name]['request']>,
  ): Promise<OperatorShape[Name]['response']> {
    return this.#invoke(OperatorService, operatorHandlers, name, request);
  }

  newId(): string {
    return newId(this.services.clock.now());
  }

  /** Call it before repeating a long poll, which in these cases would return at once, for ever. */
  checkMayWait(): void {
    if (this.#server.isStopping) throw unavailable('The server is shutting down. Call again when it is back.');
    if (this.#caller.isGone || this.services.realClock.now() >= this.#caller.deadlineMs) {
      throw deadlineExceeded('The call ended before the workflow answered. The workflow goes on.');
    }
  }

  async #invoke<Shape extends ServiceShape, Name extends keyof Shape & string>(
    service: Service<Shape>,
    handlers: Handlers<Shape>,
    name: Name,
    fields: unknown,
  ): Promise<Shape[Name]['response']> {
    const handler = handlers[name];
    if (handler === undefined) throw unimplemented(name);
    // Through the wire format both ways, which fills in defaults and unpacks histories as it does for any client.
    const { request, response }: Method<unknown, unknown> = service.methods[name];
    const asked = request.encode({ namespace: this.namespace, identity: IDENTITY, ...(fields as object) });
    try {
      const answer = await handler(this.services, request.decode(asked), this.#caller);
      return response.decode(response.encode(answer as Init<unknown>));
    } catch (error) {
      throw withOurFieldNames(error);
    }
  }
}
