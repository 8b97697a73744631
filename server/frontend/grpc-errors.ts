import type { OutgoingHttpHeaders } from 'node:http2';
import { status } from '@grpc/grpc-js';
import type { Logger } from 'pino';
import { Status } from '../../proto/generated/api.ts';
import { Refusal, type RefusalKind } from '../access/refusal.ts';
import { ServiceError, unavailable } from '../common/errors.ts';
import { Moved } from '../common/moved.ts';
import { StoreOutage } from '../store/guarded-pool.ts';

/** Clients refuse trailers over 8 KiB by default, and would then see no error but their own. */
const MAX_MESSAGE_CHARACTERS = 700;
const MAX_DETAIL_BYTES = 2500;

const REFUSAL_CODES: Readonly<Record<RefusalKind, status>> = {
  unauthenticated: status.UNAUTHENTICATED,
  denied: status.PERMISSION_DENIED,
  unavailable: status.UNAVAILABLE,
};

/** The code that `toServiceError` gives, with nothing logged. */
export function codeOf(error: unknown): status {
  if (error instanceof ServiceError) return error.code;
  if (error instanceof Refusal) return REFUSAL_CODES[error.kind];
  return error instanceof Moved || error instanceof StoreOutage ? status.UNAVAILABLE : status.INTERNAL;
}

export function toServiceError(error: unknown, method: string, logger: Logger): ServiceError {
  if (error instanceof ServiceError) return error;
  if (error instanceof Refusal) return new ServiceError(codeOf(error), error.message);
  if (error instanceof Moved) return unavailable('The work has moved to another node. Send the request again.');
  const reason = error instanceof Error ? error.message : String(error);
  if (error instanceof StoreOutage) {
    logger.warn({ method, reason }, 'Postgres did not answer');
    return unavailable('Postgres is not available. Send the request again: with the same request id, that is safe.');
  }
  // Not the whole error: those of Postgres quote the rows that they refuse, payloads included.
  logger.error({ method, reason, stack: (error as Error).stack }, 'A call failed unexpectedly');
  return new ServiceError(status.INTERNAL, `${method} failed unexpectedly. The server's log has the cause.`);
}

export function statusTrailers({ code, message: whole, details: all }: ServiceError): OutgoingHttpHeaders {
  const isLong = whole.length > MAX_MESSAGE_CHARACTERS;
  const message = (isLong ? `${whole.slice(0, MAX_MESSAGE_CHARACTERS)}…` : whole).toWellFormed();
  // SDKs choose the error's class from the detail's type, so that is kept even if its content cannot be.
  const details = all.map((detail) =>
    detail.value.length > MAX_DETAIL_BYTES ? { type_url: detail.type_url } : detail,
  );
  return {
    'grpc-status': code,
    'grpc-message': encodeURI(message),
    'grpc-status-details-bin':
      details.length === 0 ? undefined : Status.encode({ code, message, details }).toString('base64'),
  };
}
