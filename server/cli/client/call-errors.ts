// Turns a failed gRPC call into a sentence and an exit code.
import { type ServiceError, status } from '@grpc/grpc-js';
import { CommandError, ExitCode } from './command-error.ts';

const EXIT_CODES: Readonly<Partial<Record<status, ExitCode>>> = {
  [status.INVALID_ARGUMENT]: ExitCode.invalid,
  [status.OUT_OF_RANGE]: ExitCode.invalid,
  [status.NOT_FOUND]: ExitCode.notFound,
  [status.ALREADY_EXISTS]: ExitCode.conflict,
  [status.FAILED_PRECONDITION]: ExitCode.conflict,
  [status.ABORTED]: ExitCode.conflict,
  [status.UNAVAILABLE]: ExitCode.unavailable,
  [status.RESOURCE_EXHAUSTED]: ExitCode.unavailable,
  [status.DEADLINE_EXCEEDED]: ExitCode.timedOut,
  [status.UNAUTHENTICATED]: ExitCode.refused,
  [status.PERMISSION_DENIED]: ExitCode.refused,
};

// gRPC's own failures have the same codes as the server's, and only their words tell them apart.
const NEVER_CONNECTED = /^(No connection established|Name resolution failed|Failed to parse DNS)/;
const NOBODY_THERE = /^(Name|Failed)|\bconnect E[A-Z]+/;
const OPENSSL_FAULT = /SSL routines:\w*:([^:]+)/;
const CERTIFICATE_FAULT = /: ([^:]*certificate(?: [\w']+)*)/;
const CONNECTION_LOST = /^(Connection dropped|Call cancelled|Received RST_STREAM|Write error)|ECONNRESET|EPIPE/;
const OUR_DEADLINE = /^Deadline exceeded/;
const UNKNOWN_SERVICE =
  /^(unknown service|The server does not implement the method|Perdure does not implement the method)/;
const TOO_LARGE = /message larger than max/;

export function explainCallError(error: unknown, address: string, timeout: string): unknown {
  if (!isCallError(error)) return error;
  const { code, details } = error;
  if (NEVER_CONNECTED.test(details)) return new CommandError(whyNotConnected(details, address), ExitCode.unavailable);
  if (code === status.CANCELLED || (isTransportCode(code) && CONNECTION_LOST.test(details))) {
    const message = `The connection to ${address} was lost, so the request may or may not have taken effect.`;
    return new CommandError(message, ExitCode.unavailable);
  }
  if (code === status.DEADLINE_EXCEEDED && OUR_DEADLINE.test(details)) return timedOut(timeout);
  if (code === status.UNIMPLEMENTED && UNKNOWN_SERVICE.test(details)) {
    const message = `The server at ${address} does not have this part of Perdure's admin API; check --address.`;
    return new CommandError(message, ExitCode.serverFault);
  }
  if (code === status.RESOURCE_EXHAUSTED && TOO_LARGE.test(details)) {
    return new CommandError(`The request is too large for the server (${details}); pass less data.`);
  }
  return new CommandError(details, EXIT_CODES[code] ?? ExitCode.serverFault);
}

export function timedOut(timeout: string): CommandError {
  const message = `Gave up after ${timeout}, but what the server has begun goes on; pass a longer --timeout.`;
  return new CommandError(message, ExitCode.timedOut);
}

function whyNotConnected(details: string, address: string): string {
  if (NOBODY_THERE.test(details))
    return `No Perdure server answers at ${address}; start one with "perdure dev", or pass --address.`;
  const fault = (OPENSSL_FAULT.exec(details) ?? CERTIFICATE_FAULT.exec(details))?.[1];
  if (fault !== undefined)
    return `TLS with ${address} failed (${fault}); check --tls, --tls-ca, --tls-server-name and --client-cert.`;
  return `The server at ${address} closed the connection; if it uses TLS, pass --tls or --tls-ca, and any --client-cert that it needs.`;
}

function isCallError(error: unknown): error is ServiceError {
  return error instanceof Error && 'code' in error && 'details' in error;
}

function isTransportCode(code: status): boolean {
  return code === status.UNAVAILABLE || code === status.INTERNAL;
}
