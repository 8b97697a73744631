import type { ConnectionLike } from '../../client/connection.ts';
import { isGrpcCancelledError } from '../../client/grpc-error.ts';
import { Client } from '../../client/index.ts';
import { IllegalStateError } from '../../common/errors.ts';
import type { ResolvedWorkerOptions } from '../options.ts';

const originals = new WeakMap<ConnectionLike, ConnectionLike>();

/** A client with the worker's namespace, identity, converters and client interceptors. */
export function clientFor(connection: ConnectionLike, options: ResolvedWorkerOptions): Client {
  const { namespace, identity, dataConverter, interceptors } = options;
  return new Client({ connection, namespace, identity, dataConverter, interceptors: interceptors.client });
}

/** Ties each call to the signal. Running every activity inside `withAbortSignal` would slow those that make none. */
export function abortableConnection(connection: ConnectionLike, signal: AbortSignal): ConnectionLike {
  const tie = <Service extends object>(service: Service): Service =>
    new Proxy(service, {
      get(target: Service, name: string | symbol): unknown {
        const call: unknown = Reflect.get(target, name);
        if (typeof call !== 'function' || !Object.hasOwn(target, name)) return call;
        return async (request: unknown) => {
          try {
            return await connection.withAbortSignal(signal, () => call(request));
          } catch (error) {
            throw signal.aborted && isGrpcCancelledError(error) ? signal.reason : error;
          }
        };
      },
    });
  const tied: ConnectionLike = {
    workflowService: tie(connection.workflowService),
    operatorService: tie(connection.operatorService),
    plugins: connection.plugins,
    ensureConnected: () => connection.ensureConnected(),
    close: () => Promise.reject(new IllegalStateError("This is the worker's connection; an activity cannot close it.")),
    withDeadline: (deadline, fn) => connection.withDeadline(deadline, fn),
    withAbortSignal: (abortSignal, fn) => connection.withAbortSignal(abortSignal, fn),
    withMetadata: (metadata, fn) => connection.withMetadata(metadata, fn),
  };
  originals.set(tied, connection);
  return tied;
}

/** The connection behind an activity's client, for a call that must be made after the attempt is cancelled. */
export function untiedConnection(connection: ConnectionLike): ConnectionLike {
  return originals.get(connection) ?? connection;
}
