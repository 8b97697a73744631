// What `dev` and `start` both do once they have a database.

import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Logger } from 'pino';
import { PACKAGE_VERSION } from '../../proto/package-files.ts';
import type { AccessSettings } from '../access/settings.ts';
import type { ConsoleSettings } from '../console/settings.ts';
import type { HookSettings } from '../hooks/settings.ts';
import type { ServerFlags } from './flags.ts';

export interface ServeOptions extends ServerFlags, AccessSettings {
  readonly host: string;
  readonly console: ConsoleSettings;
  readonly nodePort?: number;
  readonly nodeHost?: string;
  readonly hooks?: HookSettings;
  readonly databaseUrl: string;
  /** Where the data is, in words that are safe to print. */
  readonly storage: string;
  readonly logger: Logger;
}

/** Starts the server, says where to connect, and stops it when `stop` aborts. */
export async function serve(options: ServeOptions, stop: AbortSignal): Promise<void> {
  // Loaded late, so that --help and a mistyped flag need not wait for the wire definitions.
  const { startServer } = await import('../server.ts');
  stop.throwIfAborted();
  const server = await startServer(options);
  if (!stop.aborted) {
    process.stdout.write(banner({ ...options, port: server.port, httpPort: server.httpPort }));
    await once(stop, 'abort');
  }
  await server.stop();
}

export function banner({ host, port, httpPort, storage, tls, console }: ServeOptions): string {
  const hostInUrl = isIPv6(host) ? `[${host}]` : host;
  const httpUrl = `${tls === undefined ? 'http' : 'https'}://${hostInUrl}:${httpPort}`;
  return `Perdure ${PACKAGE_VERSION} is ready.
  gRPC       ${hostInUrl}:${port}
  HTTP       ${httpUrl}
  Console    ${console.isOn === false ? 'off' : `${httpUrl}/`}
  Namespace  default
  Data       ${storage}
`;
}
