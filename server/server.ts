// The composition root: every part of one server process, wired together.
import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { OperatorService, WorkflowService } from '../proto/generated/api.ts';
import { systemClock } from './common/clock.ts';
import { DEFAULT_LIMITS, type Limits } from './common/limits.ts';
import { Metrics } from './common/metrics.ts';
import { StartupError } from './common/startup-error.ts';
import { HttpServer } from './console/http-server.ts';
import { addAdminService } from './frontend/admin/admin-service.ts';
import { GrpcServer } from './frontend/grpc-server.ts';
import { ensureDefaultNamespace } from './frontend/namespaces.ts';
import { operatorHandlers } from './frontend/operator-service.ts';
import { createSchedules } from './frontend/schedule-actions.ts';
import type { Services } from './frontend/services.ts';
import { workflowHandlers } from './frontend/workflow-service.ts';
import { History } from './history/history.ts';
import { Matching } from './matching/matching.ts';
import { type Database, openDatabase } from './store/database.ts';
import { migrate } from './store/migrate.ts';
import { NamespaceRegistry } from './store/namespace-registry.ts';
import { PostgresTaskStore } from './store/postgres-task-store.ts';
import { PostgresWorkflowStore } from './store/postgres-workflow-store.ts';
import { findUndurableSettings, readClusterId } from './store/server-facts.ts';
import { Visibility } from './visibility/visibility.ts';

const READINESS_TIMEOUT_MS = 2000;

export interface ServerOptions {
  readonly databaseUrl: string;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  readonly httpPort: number;
  readonly logger: Logger;
  readonly limits?: Partial<Limits>;
}

export interface RunningServer {
  readonly port: number;
  readonly httpPort: number;
  /** Ends polls, finishes commits and closes the ports. */
  stop(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { databaseUrl: url, logger } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  await prepareDatabase(url, logger);
  const database = openDatabase({ url, logger, queryTimeoutMs: limits.databaseTimeoutMs });
  const metrics = new Metrics();
  try {
    return await serve(await assemble(database, metrics, limits, logger), database, metrics, options);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function prepareDatabase(url: string, logger: Logger): Promise<void> {
  // A migration may take as long as it needs.
  const { db, close } = openDatabase({ url, logger, queryTimeoutMs: 0 });
  try {
    await migrate(db, logger);
    for (const setting of await findUndurableSettings(db)) {
      logger.warn(`Postgres has ${setting} off, so a crash of its machine can lose steps that were acknowledged`);
    }
  } finally {
    await close();
  }
}

async function assemble(database: Database, metrics: Metrics, limits: Limits, logger: Logger): Promise<Services> {
  const clock = systemClock;
  const namespaces = new NamespaceRegistry(database.db);
  await ensureDefaultNamespace({ namespaces, clock });
  const matching: Matching = new Matching({
    store: new PostgresTaskStore(database.db),
    starter: { startTask: (key, taskId, claim) => history.tasks.startTask(key, taskId, claim) },
    clock,
    logger,
  });
  const store = new PostgresWorkflowStore(database.db, metrics);
  const history = new History({ store, namespaces, sink: matching, clock, limits, logger, metrics });
  metrics.gauge('perdure_cached_workflows', 'Workflows held in memory', () => history.engine.cache.size);
  metrics.gauge('perdure_waiting_polls', 'Polls of workers that are waiting for a task', () => matching.pollCount);
  const visibility = new Visibility({ database, limits, clock, logger });
  const schedules = createSchedules(database, { history, namespaces, limits, clock, logger });
  return {
    history,
    matching,
    visibility,
    schedules,
    namespaces,
    clusterId: await readClusterId(database.db),
    limits,
    clock,
    logger,
  };
}

async function serve(
  services: Services,
  database: Database,
  metrics: Metrics,
  options: ServerOptions,
): Promise<RunningServer> {
  const { history, matching, schedules } = services;
  const { host } = options;
  let stopping: Promise<void> | undefined;
  const grpcServer = new GrpcServer(services, metrics);
  grpcServer.add(WorkflowService, workflowHandlers);
  grpcServer.add(OperatorService, operatorHandlers);
  addAdminService(grpcServer);
  const httpServer = new HttpServer({
    metrics,
    findObstacle: async () => (stopping === undefined ? await findOutage(database) : 'The server is shutting down.'),
  });

  const stopServing = async (): Promise<void> => {
    matching.stop();
    history.endWaits();
    await grpcServer.stop();
    await schedules.stop();
    await Promise.all([history.stop(), httpServer.stop()]);
  };
  try {
    const grpcAddress = `${isIPv6(host) ? `[${host}]` : host}:${options.port}`;
    const port = await listen(grpcServer.listen(grpcAddress), host, options.port, '--port');
    const httpPort = await listen(httpServer.listen(host, options.httpPort), host, options.httpPort, '--http-port');
    history.start();
    matching.start();
    schedules.start();
    const stop = (): Promise<void> => {
      stopping ??= stopServing().then(() => database.close());
      return stopping;
    };
    return { port, httpPort, stop };
  } catch (error) {
    await stopServing();
    throw error;
  }
}

async function listen(listening: Promise<number>, host: string, port: number, flag: string): Promise<number> {
  try {
    return await listening;
  } catch (error) {
    const { message } = error as Error;
    const remedy = `choose another with ${flag}`;
    if (message.includes('EADDRINUSE')) {
      throw new StartupError(`Port ${port} on ${host} is in use: stop what is listening there, or ${remedy}.`);
    }
    if (message.includes('EACCES')) throw new StartupError(`This user may not listen on port ${port}: ${remedy}.`);
    throw new StartupError(
      `Cannot listen on ${host}, which is not an address of this machine: choose another with --host.`,
      {
        cause: error,
      },
    );
  }
}

function findOutage({ db }: Database): Promise<string | undefined> {
  const obstacle = 'Postgres does not answer.';
  const answered = readClusterId(db).then(
    () => undefined,
    () => obstacle,
  );
  return Promise.race([answered, sleep(READINESS_TIMEOUT_MS, obstacle, { ref: false })]);
}
