// Which failed calls are worth sending again, and when.
import { status as Code, type StatusObject } from '@grpc/grpc-js';

export interface CallRetries {
  readonly maximumAttempts: number;
  readonly initialIntervalMs: number;
  readonly maximumIntervalMs: number;
}

const JITTER = 0.2;
/** A server that says it is overloaded gets this much longer than one that cannot be reached. */
const OVERLOAD_FACTOR = 5;

const TOO_LARGE = /larger than max|decompresses to a size larger/i;
const BROKEN_STREAM = /RST_STREAM|without gRPC status|Failed to start HTTP\/2 stream|Write error/i;
const REFUSED_BY_TLS = /SSL alert number/i;

export function isTransient({ code, details }: Pick<StatusObject, 'code' | 'details'>): boolean {
  switch (code) {
    case Code.UNAVAILABLE:
    case Code.ABORTED:
    case Code.UNKNOWN:
      return true;
    case Code.RESOURCE_EXHAUSTED:
      return !TOO_LARGE.test(details);
    case Code.INTERNAL:
      // grpc-js gives a broken connection the same code as a fault in the server; only the text tells them apart.
      return BROKEN_STREAM.test(details) && !REFUSED_BY_TLS.test(details);
    case Code.CANCELLED:
      // Likewise for a stream that the other side dropped, as a stopping server or proxy does.
      return details === 'Call cancelled';
    default:
      return false;
  }
}

export function backoffMs(retries: CallRetries, failedAttempts: number, { code }: StatusObject): number {
  const firstMs = retries.initialIntervalMs * (code === Code.RESOURCE_EXHAUSTED ? OVERLOAD_FACTOR : 1);
  const plainMs = Math.min(firstMs * 2 ** (failedAttempts - 1), retries.maximumIntervalMs);
  return plainMs * (1 + JITTER * (2 * Math.random() - 1));
}
