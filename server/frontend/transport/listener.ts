// The gRPC port: its HTTP/2 connections, from accepting them to closing them.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import {
  constants,
  createSecureServer,
  createServer,
  type IncomingHttpHeaders,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from 'node:http2';
import type { AddressInfo, Server } from 'node:net';
import type { Certificates } from '../../access/certificates.ts';
import { Connection } from './connection.ts';

// With Node's 64 KiB windows a 2 MiB request takes 32 round trips, and holds up the connection's other calls.
const STREAM_WINDOW_BYTES = 1024 * 1024;
const CONNECTION_WINDOW_BYTES = 4 * 1024 * 1024;
/** Node's 10 MB would refuse calls while a few pages of history are on their way to one worker. */
const SESSION_MEMORY_MEGABYTES = 1024;

// Pings find workers whose machine has vanished, so that their polls stop taking tasks.
const PING_EVERY_MS = 30_000;
const PING_TIMEOUT_MS = 15_000;

export type ServeStream = (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, connection: Connection) => void;

/** A broken stream or connection also closes, and that is what calls listen for. */
function ignore(): void {}

export class Listener {
  readonly #serve: ServeStream;
  readonly #certificates: Certificates | undefined;
  readonly #servers: Server[] = [];
  readonly #sessions = new Set<ServerHttp2Session>();
  #isClosing = false;

  constructor(serve: ServeStream, certificates: Certificates | undefined) {
    this.#certificates = certificates;
    this.#serve = serve;
  }

  /** Listens on each address of the host that it can, and fails if that is none. Resolves to the port. */
  async listen(host: string, askedPort: number): Promise<number> {
    let port = askedPort;
    let firstError: unknown;
    for (const { address } of await lookup(host, { all: true })) {
      try {
        port = await this.#listenOn(address, port);
      } catch (error) {
        firstError ??= error;
      }
    }
    if (this.#servers.length === 0) throw firstError;
    return port;
  }

  /** Takes no more calls, and resolves when those in flight have ended. */
  async close(): Promise<void> {
    this.#isClosing = true;
    for (const server of this.#servers.splice(0)) server.close();
    const closings = [...this.#sessions].map((session) => new Promise((resolve) => session.once('close', resolve)));
    for (const session of this.#sessions) session.close();
    await Promise.all(closings);
  }

  cutConnections(): void {
    // Without an error, Node takes the code only as the first argument.
    for (const session of this.#sessions) session.destroy(constants.NGHTTP2_CANCEL as never);
  }

  async #listenOn(address: string, port: number): Promise<number> {
    const options = {
      settings: { initialWindowSize: STREAM_WINDOW_BYTES },
      maxSessionMemory: SESSION_MEMORY_MEGABYTES,
    };
    const server: Server =
      this.#certificates?.serve((tls) => createSecureServer({ ...options, ...tls, rejectUnauthorized: true })) ??
      createServer(options);
    server.on('session', (session: ServerHttp2Session) => this.#adopt(session));
    await once(server.listen(port, address), 'listening');
    // Such as a connection that could not be accepted for want of file descriptors.
    server.on('error', ignore);
    this.#servers.push(server);
    return (server.address() as AddressInfo).port;
  }

  #adopt(session: ServerHttp2Session): void {
    if (session.destroyed) return;
    const connection = new Connection(session.socket);
    session.on('stream', (stream, headers) => this.#serve(stream.on('error', ignore), headers, connection));
    session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
    const pings = setInterval(() => ping(session), PING_EVERY_MS).unref();
    this.#sessions.add(session);
    session.on('error', ignore).once('close', () => {
      clearInterval(pings);
      this.#sessions.delete(session);
    });
    if (this.#isClosing) session.close();
  }
}

function ping(session: ServerHttp2Session): void {
  if (session.destroyed || session.closed) return;
  const timeout = setTimeout(() => session.destroy(), PING_TIMEOUT_MS).unref();
  session.ping(() => clearTimeout(timeout));
}
