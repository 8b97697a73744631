// The server's gRPC services as objects, with a camelCase function for each call.
import { randomUUID } from 'node:crypto';
import { type Init, type Method, messageType, type Service, type ServiceShape, service } from '../../proto/codec.ts';
import type * as api from '../../proto/generated/api.ts';

export type RawService<Shape extends ServiceShape> = {
  readonly [Name in keyof Shape & string as Uncapitalize<Name>]: (
    request: Init<Shape[Name]['request']>,
  ) => Promise<Shape[Name]['response']>;
};

/** `status` is 1 while the server is serving, and 2 while it stops. */
type Health = { Check: { request: { readonly service: string }; response: { readonly status: number } } };
export const Health = service<Health>('grpc.health.v1.Health');

export type WorkflowService = RawService<api.WorkflowService>;
export type OperatorService = RawService<api.OperatorService>;
export type HealthService = RawService<Health>;

export type Send = (method: Method<unknown, unknown>, request: object) => Promise<unknown>;

export function rawService<Shape extends ServiceShape>({ methods }: Service<Shape>, send: Send): RawService<Shape> {
  const unary = Object.values<Method<unknown, unknown>>(methods).filter(({ isStream }) => !isStream);
  const calls = unary.map((method) => [
    method.name.charAt(0).toLowerCase() + method.name.slice(1),
    async (request: object = {}) => send(method, withRepeatGuard(method, request)),
  ]);
  return Object.fromEntries(calls);
}

type UpdateRequest = Init<api.UpdateWorkflowExecutionRequest>;
type Operation = Init<api.ExecuteMultiOperationRequest_Operation>;

/** Any call may be retried, so one that lacks the id by which the server knows a repeat is given one. */
function withRepeatGuard(method: Method<unknown, unknown>, request: object): object {
  if (method.name === 'UpdateWorkflowExecution') return withUpdateId(request);
  if (method.name === 'ExecuteMultiOperation') {
    const { operations } = request as Init<api.ExecuteMultiOperationRequest>;
    return { ...request, operations: operations?.map(withOperationIds) };
  }
  const isGuarded = Boolean((request as { requestId?: string }).requestId);
  return isGuarded || !('requestId' in messageType(method.request).fields) ? request : withRequestId(request);
}

function withOperationIds({ startWorkflow, updateWorkflow }: Operation): Operation {
  return {
    startWorkflow: startWorkflow && withRequestId(startWorkflow),
    updateWorkflow: updateWorkflow && withUpdateId(updateWorkflow),
  };
}

function withRequestId<Request extends { readonly requestId?: string }>(request: Request): Request {
  return request.requestId ? request : { ...request, requestId: randomUUID() };
}

function withUpdateId(update: UpdateRequest): UpdateRequest {
  const { request } = update;
  if (request === undefined || request.meta?.updateId) return update;
  return { ...update, request: { ...request, meta: { ...request.meta, updateId: randomUUID() } } };
}
