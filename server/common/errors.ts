// Errors that reach the caller. SDKs choose an exception class from the code and the type of the detail.
import { status } from '@grpc/grpc-js';
import type { Codec, Init } from '../../proto/codec.ts';
import {
  type Any,
  type Failure,
  NamespaceInvalidStateFailure,
  NamespaceNotFoundFailure,
  NamespaceState,
  NotFoundFailure,
  QueryFailedFailure,
  type ResourceExhaustedCause,
  ResourceExhaustedFailure,
  ResourceExhaustedScope,
  WorkflowNotReadyFailure,
} from '../../proto/generated/api.ts';

export class ServiceError extends Error {
  override readonly name = 'ServiceError';
  readonly code: status;
  readonly details: readonly Any[];

  constructor(code: status, message: string, detail?: Any) {
    super(message);
    this.code = code;
    this.details = detail === undefined ? [] : [detail];
  }
}

export function pack<T>(codec: Codec<T>, message: Init<T>): Any {
  return { type_url: `type.googleapis.com/${codec.typeName}`, value: codec.encode(message) };
}

const LONGEST_QUOTE = 200;

/** A user's text as it appears in a message: escaped, and short enough for a gRPC trailer. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

export function invalidArgument(message: string): ServiceError {
  return new ServiceError(status.INVALID_ARGUMENT, message);
}

export function notFound(message: string): ServiceError {
  return new ServiceError(status.NOT_FOUND, message, pack(NotFoundFailure, {}));
}

/** Users' code compares the whole text. */
export const RUN_HAS_CLOSED = 'workflow execution already completed';

export function namespaceNotFound(namespace: string): ServiceError {
  // Users' code looks for "Namespace NAME is not found", without quotation marks.
  const message = `Namespace ${quote(namespace).slice(1, -1)} is not found. Check the name, or register it first.`;
  return new ServiceError(status.NOT_FOUND, message, pack(NamespaceNotFoundFailure, { namespace }));
}

export function namespaceDeprecated(namespace: string): ServiceError {
  const states = { state: NamespaceState.Deprecated, allowedStates: [NamespaceState.Registered] };
  const message = `Namespace ${quote(namespace)} is deprecated, so it takes no new workflows. Use another, or update its state.`;
  return new ServiceError(
    status.FAILED_PRECONDITION,
    message,
    pack(NamespaceInvalidStateFailure, { namespace, ...states }),
  );
}

export function failedPrecondition(message: string): ServiceError {
  return new ServiceError(status.FAILED_PRECONDITION, message);
}

export function workflowNotReady(message: string): ServiceError {
  return new ServiceError(status.FAILED_PRECONDITION, message, pack(WorkflowNotReadyFailure, {}));
}

export function resourceExhausted(
  cause: ResourceExhaustedCause,
  message: string,
  scope: ResourceExhaustedScope = ResourceExhaustedScope.Namespace,
): ServiceError {
  const detail = pack(ResourceExhaustedFailure, { cause, scope });
  return new ServiceError(status.RESOURCE_EXHAUSTED, message, detail);
}

export function queryFailed(message: string, failure: Failure | undefined): ServiceError {
  return new ServiceError(status.INVALID_ARGUMENT, message, pack(QueryFailedFailure, { failure }));
}

export function deadlineExceeded(message: string): ServiceError {
  return new ServiceError(status.DEADLINE_EXCEEDED, message);
}

export function unavailable(message: string): ServiceError {
  return new ServiceError(status.UNAVAILABLE, message);
}

export function unimplemented(feature: string): ServiceError {
  return new ServiceError(status.UNIMPLEMENTED, `Perdure does not implement ${feature}.`);
}
