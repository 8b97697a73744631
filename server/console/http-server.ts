import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo, Server, Socket } from 'node:net';
import { Registry } from 'prom-client';
import type { Access } from '../access/access.ts';
import { type Certificates, certificateNameOf } from '../access/certificates.ts';
import { Refusal, type RefusalKind } from '../access/refusal.ts';
import { listen } from '../common/listen.ts';
import { StoreOutage } from '../store/guarded-pool.ts';

export interface HttpDependencies {
  /** Undefined if authentication is off. */
  readonly access: Access | undefined;
  readonly certificates: Certificates | undefined;
  /** Resolves to Prometheus text. */
  readMetrics(): Promise<string>;
  /** Resolves to the reason why the server cannot take work, or to undefined if it can. */
  findObstacle(): Promise<string | undefined>;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly contentType?: string;
}

type Route = (dependencies: HttpDependencies) => Promise<Reply>;

const OK: Reply = { status: 200, body: 'ok\n' };
const UNAUTHORIZED = 401;
const REFUSAL_STATUSES: Readonly<Record<RefusalKind, number>> = {
  unauthenticated: UNAUTHORIZED,
  denied: 403,
  unavailable: 503,
};

/** By action, as in the table of rules. */
export const HTTP_ROUTES: ReadonlyMap<string, Route> = new Map<string, Route>([
  ['GET /healthz', async () => OK],
  [
    'GET /readyz',
    async ({ findObstacle }) => {
      const obstacle = await findObstacle();
      return obstacle === undefined ? OK : { status: 503, body: `${obstacle}\n` };
    },
  ],
  [
    'GET /metrics',
    async ({ readMetrics }) => ({
      status: 200,
      body: await readMetrics(),
      contentType: Registry.PROMETHEUS_CONTENT_TYPE,
    }),
  ],
]);

/** Serves the probes and the metrics. */
export class HttpServer {
  readonly #dependencies: HttpDependencies;
  readonly #server: Server;
  /** Node's own list leaves out those that are still in their TLS handshake. */
  readonly #sockets = new Set<Socket>();

  constructor(dependencies: HttpDependencies) {
    this.#dependencies = dependencies;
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
    const reply = await this.#route(request).catch(failureReply);
    if (reply.status === UNAUTHORIZED) response.setHeader('www-authenticate', 'Bearer');
    response.writeHead(reply.status, { 'content-type': reply.contentType ?? 'text/plain; charset=utf-8' });
    response.end(reply.body);
  }

  async #route({ method, url = '', headers, socket }: IncomingMessage): Promise<Reply> {
    if (method !== 'GET' && method !== 'HEAD') return { status: 405, body: 'Use GET.\n' };
    const action = `GET ${url.split('?')[0]}`;
    const route = HTTP_ROUTES.get(action);
    if (route === undefined)
      return { status: 404, body: 'Not found. This port serves /healthz, /readyz and /metrics.\n' };
    const peer = { certificateName: certificateNameOf(socket), address: socket.remoteAddress ?? '' };
    await this.#dependencies.access?.admit({ authorization: headers.authorization, ...peer }, action);
    return await route(this.#dependencies);
  }
}

function failureReply(error: unknown): Reply {
  if (error instanceof Refusal) return { status: REFUSAL_STATUSES[error.kind], body: `${error.message}\n` };
  if (error instanceof StoreOutage) return { status: 503, body: 'Postgres does not answer.\n' };
  return { status: 500, body: 'The request failed.\n' };
}
