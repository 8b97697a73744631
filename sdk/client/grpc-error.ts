import { status as Code, type ServiceError as GrpcServiceError, Metadata, type StatusObject } from '@grpc/grpc-js';
import type { Codec } from '../../proto/codec.ts';
import { type Any, Status } from '../../proto/generated/api.ts';

/** A failed call, in the shape of grpc-js's own errors. */
export class GrpcError extends Error implements GrpcServiceError {
  readonly code: Code;
  readonly details: string;
  readonly metadata: Metadata;

  constructor({ code, details, metadata }: StatusObject, options?: ErrorOptions) {
    super(`${code} ${Code[code]}: ${details}`, options);
    this.code = code;
    this.details = details;
    this.metadata = metadata;
  }
}

/** The status of a failure that did not come from the server. */
export function localStatus(code: Code, details: string): StatusObject {
  return { code, details, metadata: new Metadata() };
}

/** Whether an error is that of a gRPC call, with `code`, `details` and `metadata`. */
export function isGrpcServiceError(error: unknown): error is GrpcServiceError {
  if (!(error instanceof Error)) return false;
  const { details, metadata } = error as Partial<GrpcServiceError>;
  return typeof details === 'string' && typeof metadata === 'object' && metadata !== null;
}

/** Whether a call ran out of time. Looks through the chain of causes. */
export function isGrpcDeadlineError(error: unknown): error is Error {
  return isCausedBy(error, Code.DEADLINE_EXCEEDED);
}

/** Whether a call was aborted. Looks through the chain of causes. */
export function isGrpcCancelledError(error: unknown): error is Error {
  return isCausedBy(error, Code.CANCELLED);
}

export function isCausedBy(error: unknown, code: Code): boolean {
  if (isGrpcServiceError(error) && error.code === code) return true;
  return error instanceof Error && isCausedBy(error.cause, code);
}

const DETAILS_TRAILER = 'grpc-status-details-bin';

/** The message of the given type that the server attached to an error, if it did. */
export function errorDetail<Detail>(error: GrpcServiceError, codec: Codec<Detail>): Detail | undefined {
  const [trailer] = error.metadata.get(DETAILS_TRAILER);
  if (!(trailer instanceof Uint8Array)) return undefined;
  const detail = Status.decode(trailer).details.find(({ type_url }) => type_url.endsWith(`/${codec.typeName}`));
  return detail && codec.decode(detail.value);
}

/** The error that a part of a combined call would have had as a call of its own. */
export function errorOfPart(part: { code: number; message: string; details: readonly Any[] }): GrpcError {
  const status = localStatus(part.code, part.message);
  status.metadata.set(DETAILS_TRAILER, Status.encode(part));
  return new GrpcError(status);
}
