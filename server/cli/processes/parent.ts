// `perdure start --processes N`. The parent is no node: it deals connections to its children and serves the HTTP port.
import { openAccess } from '../../access/access.ts';
import { Certificates } from '../../access/certificates.ts';
import { HttpServer } from '../../console/http-server.ts';
import { openDatabase } from '../../store/database.ts';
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
  // It connects only to check a key that is sent to the HTTP port.
  const database = openDatabase({
    url: settings.databaseUrl,
    logger,
    queryTimeoutMs: settings.limits.databaseTimeoutMs,
    poolSize: 1,
  });
  const http = new HttpServer({
    readMetrics: () => metrics.read(),
    findObstacle: () => supervisor.findObstacle(),
    callAdmin: (call) => supervisor.callAdmin(call),
    console: settings.console,
    messageBytes: settings.limits.messageBytes,
    access: await openAccess(settings, database, logger),
    certificates: settings.tls && (await Certificates.load(settings.tls, logger)),
  });
  const httpPort: number = await http.listen(settings.host, askedHttpPort);
  await supervisor.run(stop).finally(() => http.stop().then(database.close));
}
