// What the HTTP port answers to GET.
import type { IncomingHttpHeaders } from 'node:http';
import { Registry } from 'prom-client';
import { ASSETS } from './assets.ts';
import { type Reply, textReply } from './reply.ts';
import type { ConsoleSettings } from './settings.ts';

export interface RouteDependencies {
  readonly console: ConsoleSettings;
  /** Resolves to Prometheus text. */
  readMetrics(): Promise<string>;
  /** Resolves to the reason why the server cannot take work, or to undefined if it can. */
  findObstacle(): Promise<string | undefined>;
}

type Route = (dependencies: RouteDependencies, headers: IncomingHttpHeaders) => Promise<Reply>;

/** By action, as in the table of rules. These answer to any host name, as probes and scrapers need. */
export const MONITORING_ROUTES: ReadonlyMap<string, Route> = new Map<string, Route>([
  ['GET /healthz', async () => textReply(200, 'ok')],
  [
    'GET /readyz',
    async ({ findObstacle }) => {
      const obstacle = await findObstacle();
      return obstacle === undefined ? textReply(200, 'ok') : textReply(503, obstacle);
    },
  ],
  [
    'GET /metrics',
    async ({ readMetrics }) => {
      return { status: 200, body: await readMetrics(), headers: { 'content-type': Registry.PROMETHEUS_CONTENT_TYPE } };
    },
  ],
]);

export const HTTP_ROUTES: ReadonlyMap<string, Route> = new Map<string, Route>([
  ...MONITORING_ROUTES,
  ...[...ASSETS].map(([path, asset]): [string, Route] => [`GET ${path}`, (_all, headers) => asset.reply(headers)]),
  [
    'GET /settings.json',
    async ({ console: { codecServer } }) => {
      return { status: 200, body: JSON.stringify({ codecServer }), headers: { 'content-type': 'application/json' } };
    },
  ],
]);
