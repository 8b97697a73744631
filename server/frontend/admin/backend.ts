// The admin API's way into the server: the handlers of Temporal's API, on whichever node a call belongs to.
import type { Init, ServiceShape } from '../../../proto/codec.ts';
import type { Admin } from '../../../proto/generated/admin.ts';
import { OperatorService, WorkflowService } from '../../../proto/generated/api.ts';
import type { Access } from '../../access/access.ts';
import type { Principal } from '../../access/principal.ts';
import { deadlineExceeded, unavailable } from '../../common/errors.ts';
import { newId } from '../../common/ids.ts';
import type { AnyMethod } from '../dispatcher.ts';
import type { Gate, Visitor } from '../gate.ts';
import type { GrpcServer } from '../grpc-server.ts';
import type { Services, ShapeOf } from '../services.ts';
import { withOurFieldNames } from './field-names.ts';

/** Who histories say has acted. */
export const IDENTITY = 'perdure-admin';

type AdminShape = ShapeOf<typeof Admin>;
type WorkflowShape = ShapeOf<typeof WorkflowService>;
type OperatorShape = ShapeOf<typeof OperatorService>;

/** What a method's handler returns: its response or, if it streams, its responses. */
type Reply<Rpc extends ServiceShape[string]> = Rpc extends { stream: true }
  ? AsyncIterable<Init<Rpc['response']>>
  : Promise<Init<Rpc['response']>>;

export interface Frontend {
  readonly server: GrpcServer;
  readonly gate: Gate;
  readonly services: Services;
  /** Undefined if authentication is off. */
  readonly access: Access | undefined;
}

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
  readonly #caller: Visitor;
  readonly #frontend: Frontend;

  constructor(frontend: Frontend, caller: Visitor, namespace: string) {
    this.#frontend = frontend;
    this.services = frontend.services;
    this.#caller = caller;
    this.namespace = namespace;
  }

  call<Name extends keyof WorkflowShape>(
    name: Name,
    request: Init<WorkflowShape[Name]['request']>,
  ): Promise<WorkflowShape[Name]['response']> {
    return this.#invoke(WorkflowService.methods[name], request);
  }

  callOperator<Name extends keyof OperatorShape>(
    name: Name,
    request: Init<OperatorShape[Name]['request']>,
  ): Promise<OperatorShape[Name]['response']> {
    return this.#invoke(OperatorService.methods[name], request);
  }

  /** Undefined if authentication is off. */
  async identifyCaller(): Promise<Principal | undefined> {
    return await this.#frontend.access?.identify(this.#caller);
  }

  newId(): string {
    return newId(this.services.clock.now());
  }

  /** Call it before repeating a long poll, which in these cases would return at once, for ever. */
  checkMayWait(): void {
    if (this.#frontend.server.isStopping) throw unavailable('The server is shutting down. Call again when it is back.');
    if (this.#caller.isGone || this.services.realClock.now() >= this.#caller.deadlineMs) {
      throw deadlineExceeded('The call ended before the workflow answered. The workflow goes on.');
    }
  }

  async #invoke<Response>(method: AnyMethod, fields: unknown): Promise<Response> {
    // Through the wire format both ways, which fills in defaults and unpacks histories as it does for any client.
    const asked = method.request.encode({ namespace: this.namespace, identity: IDENTITY, ...(fields as object) });
    try {
      return method.response.decode(await this.#frontend.gate.callFor(method, asked, this.#caller)) as Response;
    } catch (error) {
      throw withOurFieldNames(error);
    }
  }
}
