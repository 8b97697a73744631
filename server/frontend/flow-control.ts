import type { Http2Server } from 'node:http2';
import type * as grpc from '@grpc/grpc-js';

const STREAM_WINDOW_BYTES = 1024 * 1024;
const CONNECTION_WINDOW_BYTES = 4 * 1024 * 1024;

interface ServerInternals {
  createHttp2Server?(credentials: grpc.ServerCredentials): Http2Server;
}

/**
 * With Node's 64 KiB windows a 2 MiB request takes 32 round trips, and holds up the connection's other calls.
 * grpc-js has no server option for them, so this wraps a private method. If that goes, only speed is lost.
 */
export function widenReceiveWindows(server: grpc.Server): void {
  const internals = server as unknown as ServerInternals;
  const create = internals.createHttp2Server?.bind(server);
  if (create === undefined) return;
  internals.createHttp2Server = (credentials) =>
    create(credentials).on('session', (session) => {
      if (session.destroyed) return;
      session.settings({ initialWindowSize: STREAM_WINDOW_BYTES });
      session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
    });
}
