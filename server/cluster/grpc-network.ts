// Links over gRPC and TLS. The key is shared through Postgres, so nodes need no certificates to trust each other,
// and whoever lacks it cannot finish a handshake.
import { once } from 'node:events';
import {
  type ClientHttp2Session,
  connect,
  createSecureServer,
  type Http2SecureServer,
  type Http2Session,
  type IncomingHttpHeaders,
  type ServerHttp2Stream,
} from 'node:http2';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import { status } from '@grpc/grpc-js';
import { Node } from '../../proto/generated/peers.ts';
import { systemClock } from '../common/clock.ts';
import { within } from '../common/waiting.ts';
import type { Member } from '../store/lease-store.ts';
import { GrpcWire } from './grpc-wire.ts';
import type { Doorman, Greeting, Network, Refusal, Wire } from './network.ts';

// TLS 1.3 would fall back to certificates with a peer that has no key. This suite cannot, and has forward secrecy.
const TLS = { ciphers: 'ECDHE-PSK-CHACHA20-POLY1305', minVersion: 'TLSv1.2', maxVersion: 'TLSv1.2' } as const;
const WINDOW_BYTES = 16 * 1024 * 1024;
const SESSION = { settings: { initialWindowSize: WINDOW_BYTES, maxFrameSize: 1024 * 1024 }, maxSessionMemory: 1024 };
const DIAL_MS = 3000;
const CLOSING_MS = 300;
const GRPC_HEADERS = { 'content-type': 'application/grpc+proto' };
const REFUSALS: Readonly<Record<Refusal, status>> = { absent: status.NOT_FOUND, stranger: status.PERMISSION_DENIED };

export interface NetworkOptions {
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** The host name or address that other nodes are to dial. */
  readonly advertisedHost: string;
  readonly secret: Buffer;
}

/** A broken stream or connection also closes, and that is what links listen for. */
function ignore(): void {}

export class GrpcNetwork implements Network {
  readonly #options: NetworkOptions;
  readonly #server: Http2SecureServer;
  readonly #sessions = new Set<Http2Session>();
  readonly #sockets = new Set<Socket>();

  constructor(options: NetworkOptions) {
    this.#options = options;
    const pskCallback = (): Buffer => options.secret;
    this.#server = createSecureServer({ ...TLS, ...SESSION, pskCallback, handshakeTimeout: DIAL_MS });
  }

  async listen(doorman: Doorman): Promise<string> {
    const { host, port, advertisedHost } = this.#options;
    this.#server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
    this.#server.on('session', (session) => this.#adopt(session));
    this.#server.on('stream', (stream, headers) => void answer(doorman, stream as ServerHttp2Stream, headers));
    // Exclusive, or the processes of one `perdure start` would share this port as they do the others.
    await once(this.#server.listen({ host, port, exclusive: true }), 'listening');
    this.#server.on('error', ignore);
    const hostInUrl = isIPv6(advertisedHost) ? `[${advertisedHost}]` : advertisedHost;
    return `${hostInUrl}:${(this.#server.address() as AddressInfo).port}`;
  }

  async dial({ address }: Member, greeting: Greeting): Promise<Wire | Refusal> {
    const psk = this.#options.secret;
    const session = connect(`https://${address}`, {
      ...TLS,
      ...SESSION,
      pskCallback: () => ({ psk, identity: 'perdure' }),
      // There is no certificate to hold a name. The key is the proof.
      checkServerIdentity: () => undefined,
    });
    this.#adopt(session);
    const timeout = setTimeout(() => session.destroy(new Error(`No answer in ${DIAL_MS} ms`)), DIAL_MS);
    try {
      const outcome = await greet(session, greeting);
      if (typeof outcome === 'string') session.destroy();
      return outcome;
    } catch (error) {
      session.destroy();
      if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED') return 'absent';
      throw error;
    } finally {
      clearTimeout(timeout);
    }
  }

  async close(): Promise<void> {
    if (this.#server.listening) this.#server.close();
    const closings = [...this.#sessions].map((session) => new Promise((resolve) => session.once('close', resolve)));
    await within(systemClock, CLOSING_MS, Promise.all(closings));
    for (const session of this.#sessions) session.destroy();
    for (const socket of this.#sockets) socket.destroy();
  }

  #adopt(session: Http2Session): void {
    this.#sessions.add(session);
    session.on('error', ignore).once('close', () => this.#sessions.delete(session));
    session.once('remoteSettings', () => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES));
  }
}

function greet(session: ClientHttp2Session, { fromId, toId }: Greeting): Promise<Wire | Refusal> {
  return new Promise((resolve, reject) => {
    const stream = session.request({
      ...GRPC_HEADERS,
      ':method': 'POST',
      ':path': Node.methods.Link.path,
      te: 'trailers',
      'perdure-from': fromId,
      'perdure-to': toId,
    });
    session.once('error', reject);
    stream.on('error', (error: Error) => reject(error.cause ?? error));
    stream.once('close', () => reject(new Error('The connection closed before it was answered')));
    stream.once('response', (headers) => {
      const code = headers['grpc-status'];
      if (code === undefined) resolve(new GrpcWire(stream));
      else resolve(Number(code) === REFUSALS.absent ? 'absent' : 'stranger');
    });
  });
}

async function answer(doorman: Doorman, stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Promise<void> {
  stream.on('error', ignore);
  const greeting = { fromId: String(headers['perdure-from']), toId: String(headers['perdure-to']) };
  const refusal = headers[':path'] === Node.methods.Link.path ? await doorman.findRefusal(greeting) : 'stranger';
  if (stream.destroyed || stream.closed) return;
  if (refusal !== undefined) {
    stream.respond({ ...GRPC_HEADERS, 'grpc-status': REFUSALS[refusal] }, { endStream: true });
    return;
  }
  stream.respond(GRPC_HEADERS, { waitForTrailers: true });
  stream.once('wantTrailers', () => stream.sendTrailers({ 'grpc-status': status.OK }));
  doorman.admit(greeting, new GrpcWire(stream));
}
