import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Registry } from 'prom-client';
import { listen } from '../common/listen.ts';

export interface HttpDependencies {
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

/** Serves the probes and the metrics. */
export class HttpServer {
  readonly #dependencies: HttpDependencies;
  readonly #server: Server = createServer((request, response) => void this.#respond(request, response));

  constructor(dependencies: HttpDependencies) {
    this.#dependencies = dependencies;
  }

  /** Resolves to the port. */
  async listen(host: string, port: number): Promise<number> {
    await listen(once(this.#server.listen(port, host), 'listening'), host, port, '--http-port');
    return (this.#server.address() as AddressInfo).port;
  }

  async stop(): Promise<void> {
    if (!this.#server.listening) return;
    const closed = once(this.#server.close(), 'close');
    this.#server.closeAllConnections();
    await closed;
  }

  async #respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = await this.#route(request).catch((): Reply => ({ status: 500, body: 'The request failed.\n' }));
    response.writeHead(reply.status, { 'content-type': reply.contentType ?? 'text/plain; charset=utf-8' });
    response.end(reply.body);
  }

  async #route({ method, url = '' }: IncomingMessage): Promise<Reply> {
    const { readMetrics, findObstacle } = this.#dependencies;
    if (method !== 'GET' && method !== 'HEAD') return { status: 405, body: 'Use GET.\n' };
    switch (url.split('?')[0]) {
      case '/healthz':
        return { status: 200, body: 'ok\n' };
      case '/readyz': {
        const obstacle = await findObstacle();
        return obstacle === undefined ? { status: 200, body: 'ok\n' } : { status: 503, body: `${obstacle}\n` };
      }
      case '/metrics':
        return { status: 200, body: await readMetrics(), contentType: Registry.PROMETHEUS_CONTENT_TYPE };
      default:
        return { status: 404, body: 'Not found. This port serves /healthz, /readyz and /metrics.\n' };
    }
  }
}
