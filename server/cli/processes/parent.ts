// `perdure start --processes N`. The parent is no node: it deals connections to its children and serves the HTTP port.
import { HttpServer } from '../../console/http-server.ts';
import { banner, type ServeOptions } from '../serve.ts';
import { CombinedMetrics } from './combined-metrics.ts';
import { Supervisor } from './supervisor.ts';

export interface ParentOptions extends ServeOptions {
  readonly processes: number;
  readonly databaseWaitMs: number;
}

/** Starts the processes, says where to connect, and stops them when `stop` aborts. */
export async function serveInProcesses(options: ParentOptions, stop: AbortSignal): Promise<void> {
  const { processes, httpPort: askedHttpPort, storage: _storage, logger, ...settings } = options;
  const metrics = new CombinedMetrics();
  const onServing = (port: number): void => void process.stdout.write(banner({ ...options, port, httpPort }));
  const supervisor = new Supervisor({ processes, settings, metrics, logger, onServing });
  const http = new HttpServer({ readMetrics: () => metrics.read(), findObstacle: () => supervisor.findObstacle() });
  const httpPort: number = await http.listen(settings.host, askedHttpPort);
  await supervisor.run(stop).finally(() => http.stop());
}
