import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo, Server, Socket } from 'node:net';
import { type Certificates, certificateNameOf } from '../access/certificates.ts';
import { Refusal, type RefusalKind } from '../access/refusal.ts';
import { listen } from '../common/listen.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import { API_PREFIX, ApiCalls, type ApiDependencies, errorReply } from './api-calls.ts';
import { findHostFault, findOriginFault, securityHeaders } from './browser-guards.ts';
import { type Reply, textReply } from './reply.ts';
import { HTTP_ROUTES, MONITORING_ROUTES, type RouteDependencies } from './routes.ts';

export interface HttpDependencies extends RouteDependencies, ApiDependencies {
  readonly certificates: Certificates | undefined;
}

interface Failure {
  readonly status: number;
  /** The name of a gRPC status. */
  readonly code: string;
  readonly message: string;
}

const UNAUTHORIZED = 401;
const REFUSALS: Readonly<Record<RefusalKind, Omit<Failure, 'message'>>> = {
  unauthenticated: { status: UNAUTHORIZED, code: 'UNAUTHENTICATED' },
  denied: { status: 403, code: 'PERMISSION_DENIED' },
  unavailable: { status: 503, code: 'UNAVAILABLE' },
};

/** Serves the probes, the metrics and the console. */
export class HttpServer {
  readonly #dependencies: HttpDependencies;
  readonly #server: Server;
  readonly #api: ApiCalls;
  readonly #headers: Readonly<Record<string, string>>;
  /** Node's own list leaves out those that are still in their TLS handshake. */
  readonly #sockets = new Set<Socket>();

  constructor(dependencies: HttpDependencies) {
    this.#dependencies = dependencies;
    this.#api = new ApiCalls(dependencies);
    this.#headers = {
      'content-type': 'text/plain; charset=utf-8',
      'cache-control': 'no-store',
      ...securityHeaders(dependencies.console),
    };
    const respond = (request: IncomingMessage, response: ServerResponse): void => void this.#respond(request, response);
    // Probes have no client certificate, so it is the routes that ask for one and not the handshake.
    this.#server =
      dependencies.certificates?.serve((tls) => createSecureServer({ ...tls, rejectUnauthorized: false }, respond)) ??
      createServer(respond);
    this.#server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
  }

  /** Resolves to the port. */
  async listen(host: string, port: number): Promise<number> {
    await listen(once(this.#server.listen(port, host), 'listening'), host, port, '--http-port');
    return (this.#server.address() as AddressInfo).port;
  }

  async stop(): Promise<void> {
    if (!this.#server.listening) return;
    const closed = once(this.#server.close(), 'close');
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  async #respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const isCall = request.url?.startsWith(API_PREFIX) === true;
    const reply = await this.#route(request, isCall).catch((error) => {
      const { status, code, message } = failureOf(error);
      return isCall ? errorReply(code, message) : textReply(status, message);
    });
    if (reply.status === UNAUTHORIZED) response.setHeader('www-authenticate', 'Bearer');
    response.writeHead(reply.status, { ...this.#headers, ...reply.headers });
    response.end(reply.body);
  }

  async #route(request: IncomingMessage, isCall: boolean): Promise<Reply> {
    const { access, console: settings } = this.#dependencies;
    const { method, url = '', headers, socket } = request;
    const [path = ''] = url.split('?');
    const action = `GET ${path}`;
    if (!MONITORING_ROUTES.has(action)) {
      if (settings.isOn === false) return textReply(404, 'Not found. This port serves /healthz, /readyz and /metrics.');
      const fault = findHostFault(headers, settings) ?? (isCall ? findOriginFault(headers, settings) : undefined);
      if (fault !== undefined) throw new Refusal('denied', fault);
    }
    const peer = { certificateName: certificateNameOf(socket), address: socket.remoteAddress ?? '' };
    const credentials = { authorization: headers.authorization, ...peer };
    if (isCall) {
      if (method !== 'POST') return textReply(405, 'Use POST.');
      return await this.#api.answer(path.slice(API_PREFIX.length), request, credentials);
    }
    if (method !== 'GET' && method !== 'HEAD') return textReply(405, 'Use GET.');
    const route = HTTP_ROUTES.get(action);
    if (route === undefined) return textReply(404, 'Not found. The console is at /.');
    await access?.admit(credentials, action);
    return await route(this.#dependencies, headers);
  }
}

function failureOf(error: unknown): Failure {
  if (error instanceof Refusal) return { message: error.message, ...REFUSALS[error.kind] };
  if (error instanceof StoreOutage) return { message: 'Postgres does not answer.', ...REFUSALS.unavailable };
  return { status: 500, code: 'INTERNAL', message: 'The request failed.' };
}
